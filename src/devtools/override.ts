/** Puts methods over those of one instance, and returns the way to take them off again. A frozen one is left alone. */
export function override<T extends object>(instance: T, make: (original: T) => Partial<T>): () => void {
  if (!Object.isExtensible(instance)) return () => {};
  const present = instance as Record<string, (...args: unknown[]) => unknown>;
  const original: Record<string, unknown> = {};
  const methods = make(original as T);
  const undos = Object.keys(methods).map((name) => {
    const own = Object.getOwnPropertyDescriptor(instance, name);
    original[name] = present[name].bind(instance);
    return () => (own ? Object.defineProperty(instance, name, own) : Reflect.deleteProperty(instance, name));
  });
  Object.assign(instance, methods);
  return () => undos.forEach((undo) => undo());
}
