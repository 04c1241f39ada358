/** Shows the start of a stream, without taking it out: the first items whose sizes add up to `wanted`, or all there are. */
export async function peek<T>(
  items: AsyncIterable<T>,
  wanted: number,
  sizeOf: (item: T) => number,
): Promise<[head: T[], whole: AsyncIterable<T>]> {
  const iterator = items[Symbol.asyncIterator]();
  const head: T[] = [];
  for (let size = 0; size < wanted;) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
    size += sizeOf(next.value);
  }
  async function* whole(): AsyncIterable<T> {
    yield* head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, whole()];
}
