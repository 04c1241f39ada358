import { el } from './dom';

const KEY_STEPS: Partial<Record<string, number>> = { ArrowUp: 32, ArrowDown: -32 };

/** The top edge of the panel, which the pointer or the arrow keys move. */
export function resizer(panel: HTMLElement, resize: (height: number) => void): HTMLElement {
  const edge = el('div', { class: 'resizer', role: 'separator', tabindex: '0', 'aria-label': 'Resize' });
  edge.addEventListener('pointerdown', (event) => edge.setPointerCapture(event.pointerId));
  edge.addEventListener('pointermove', (event) => {
    if (edge.hasPointerCapture(event.pointerId)) resize(panel.getBoundingClientRect().bottom - event.clientY);
  });
  edge.addEventListener('keydown', (event) => {
    const step = KEY_STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    resize(panel.offsetHeight + step);
  });
  return edge;
}
