import type { AnyFunction } from './wrap-method';

const ARROW_FUNCTION = /^(async\b\s*)?(\(|[\w$]+\s*=>)/;

/**
 * A function that ignores `this` has one cache for all callers, though objects often hold it: `api.search(…)`. Only
 * its source can tell. A `this` in a template or an inner function counts too, which costs loads but no wrong result.
 */
export function mayUseThis(fn: AnyFunction): boolean {
  const source = Function.prototype.toString.call(fn);
  return !ARROW_FUNCTION.test(source) && /\b(this|super)\b/.test(withoutText(source));
}

/**
 * Blanks the comments and literals in a source, but for templates that interpolate. All kinds are matched in one pass
 * from the left, so that a closing quote, or one inside another literal, is never taken to open a string.
 */
function withoutText(source: string): string {
  const comment = /\/\/[^\n]*|\/\*.*?\*\//s;
  const string = /'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"/s;
  // Only what stands before a slash tells this from a division.
  const regExp = /(?:[(,=:[!&|?;{>]|\breturn)\s*\/(?![/*])(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\\n[])+\//s;
  const flatTemplate = /`(?:\\.|\$\{[^`{}]*\}|(?!\$\{)[^`\\])*`/s;
  // No pattern can find where one with nested templates or braces ends, so this runs to the last backtick.
  const otherTemplate = /`.*`/s;
  const kinds = [comment, string, regExp, flatTemplate, otherTemplate].map((kind) => kind.source);
  const keepIfCode = (text: string): string => (text[0] === '`' && text.includes('${') ? text : ' ');
  return source.replace(new RegExp(kinds.join('|'), 'gs'), keepIfCode);
}
