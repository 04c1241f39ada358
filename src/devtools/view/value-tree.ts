import { type Member, membersOf, preview } from '../model/values';
import { button, el } from './dom';

const PAGE = 50;
/** A member that cannot be opened is shown up to this many characters. */
const LONGEST_LEAF = 2000;

/** A value as nested disclosures. Members are read only when opened, and a page at a time, so a cycle does no harm. */
export class ValueTree {
  readonly element = el('div', 'tree');
  /** The paths of the open members, which stay open when a new value comes. */
  readonly #open = new Set<string>();

  collapse(): void {
    this.#open.clear();
  }

  show(value: unknown): void {
    this.element.replaceChildren();
    if (hasMembers(value)) this.#appendPage(this.element, value, '', 0);
    else this.element.append(el('div', 'leaf', leafText(value)));
  }

  #appendPage(parent: HTMLElement, value: unknown, path: string, skip: number): void {
    const members = membersOf(value, skip, PAGE + 1);
    parent.append(...members.slice(0, PAGE).map((member) => this.#node(member, path)));
    if (members.length <= PAGE) return;
    const showMore = (): void => {
      const last = more.previousElementSibling!;
      more.remove();
      this.#appendPage(parent, value, path, skip + PAGE);
      // The focus would otherwise leave the panel along with the button.
      const firstNew = last.nextElementSibling as HTMLElement | null;
      firstNew?.setAttribute('tabindex', '-1');
      firstNew?.focus();
    };
    const more = parent.appendChild(button('more', showMore, 'Show more'));
  }

  #node({ name, value }: Member, parentPath: string): HTMLElement {
    const label = el('span', 'name', `${name}: `);
    if (!hasMembers(value)) return el('div', 'leaf', label, leafText(value));
    const path = parentPath + JSON.stringify(name);
    const members = el('div', 'members');
    const node = el('details', {}, el('summary', {}, label, el('span', 'preview', preview(value))), members);
    const sync = (): void => {
      if (!node.open) this.#open.delete(path);
      else this.#open.add(path);
      if (!node.open) members.replaceChildren();
      else if (!members.firstChild) this.#appendPage(members, value, path, 0);
    };
    node.open = this.#open.has(path);
    node.addEventListener('toggle', sync);
    sync();
    return node;
  }
}

const hasMembers = (value: unknown): boolean => membersOf(value, 0, 1).length > 0;

const leafText = (value: unknown): HTMLElement => el('span', typeof value, preview(value, LONGEST_LEAF));
