/** A fault of the user's arguments or file, to be shown as one line. */
export class InputError extends Error {}

const LONGEST_QUOTATION = 60;

/** A piece of the user's input as a message shows it: short, and with no control character for the terminal to obey. */
export function quote(text: string): string {
  const short = text.length > LONGEST_QUOTATION ? `${text.slice(0, LONGEST_QUOTATION)}…` : text;
  return JSON.stringify(short).replace(/\p{Cc}/gu, '\ufffd');
}

export const lineError = (line: number, message: string): InputError =>
  new InputError(`line ${line}: ${message}`);
