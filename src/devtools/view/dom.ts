// Text goes into the page by text nodes and attributes only, so that none of it is ever parsed as markup.

type Child = Node | string;

/** Makes an element. A string for `attributes` is its class. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: string | Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  const all = typeof attributes === 'string' ? { class: attributes } : attributes;
  for (const [name, value] of Object.entries(all)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function button(className: string, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const element = el('button', { type: 'button', class: className }, ...children);
  element.addEventListener('click', onClick);
  return element;
}

/** Paths on a grid of 16, to be stroked. */
const ICONS = {
  minimise: 'M4 6l4 4 4-4',
  close: 'M4 4l8 8M12 4l-8 8',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  theme: 'M8 2.5a5.5 5.5 0 100 11 5.5 5.5 0 000-11v11M9.5 3v10M11 4v8M12.5 5.5v5',
};

export function iconButton(icon: keyof typeof ICONS, label: string, onClick: () => void): HTMLButtonElement {
  const svg = document.createElementNS('http://www.w3.org/2000/svg', 'svg');
  svg.setAttribute('viewBox', '0 0 16 16');
  svg.appendChild(document.createElementNS(svg.namespaceURI, 'path')).setAttribute('d', ICONS[icon]);
  const element = button('icon', onClick, svg);
  element.title = element.ariaLabel = label;
  return element;
}

/** Writing the same text again would cost a layout, and end the user's selection of it. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function setAttribute(element: Element, name: string, value: string): void {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

export function setShown(element: HTMLElement, shown: boolean): void {
  if (element.hidden === shown) element.hidden = !shown;
}

/** Tells whether what a view was last drawn from has changed. */
export class Drawn {
  #inputs: readonly unknown[] | undefined;

  differsFrom(...inputs: unknown[]): boolean {
    const old = this.#inputs;
    this.#inputs = inputs;
    return old?.length !== inputs.length || inputs.some((input, i) => !Object.is(input, old[i]));
  }
}
