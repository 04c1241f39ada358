/** From each tag to the slots that carry it. A tag that no entry carries takes no memory. */
export class TagIndex extends Map<string, Set<number>> {
  link(slot: number, tags: readonly string[]): void {
    for (const tag of tags) this.set(tag, (this.get(tag) ?? new Set<number>()).add(slot));
  }

  unlink(slot: number, tags: readonly string[]): void {
    for (const tag of tags) {
      const slots = this.get(tag);
      if (slots?.delete(slot) && !slots.size) this.delete(tag);
    }
  }
}
