/** The length to which an array grows for a slot beyond its end: a quarter more, so that little is unused. */
export const lengthFor = (slot: number): number => slot + (slot >> 2) + 4;
