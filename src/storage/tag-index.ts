/** From each tag to the members that carry it. A tag that nothing carries takes no memory. */
export class TagIndex<Member> extends Map<string, Set<Member>> {
  link(member: Member, tags: readonly string[]): void {
    for (const tag of tags) this.set(tag, (this.get(tag) ?? new Set<Member>()).add(member));
  }

  unlink(member: Member, tags: readonly string[]): void {
    for (const tag of tags) {
      const members = this.get(tag);
      if (members?.delete(member) && !members.size) this.delete(tag);
    }
  }

  /** The members with any of these tags, each once. */
  membersOf(tags: readonly string[]): Member[] {
    return [...new Set(tags.flatMap((tag) => [...(this.get(tag) ?? [])]))];
  }
}
