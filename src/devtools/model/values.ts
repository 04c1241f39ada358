// Shows any value as text or as a tree. It reads by descriptors and built-in methods, so that no getter, `toJSON`,
// `toString` or iterator of the value's own is run.
import { isObject } from '../../internal/key-identity';

/** Stands for a property that only a getter could give. */
const GETTER = /* @__PURE__ */ Symbol('getter');
const UNREADABLE = '(unreadable)';
const PREVIEW_LENGTH = 120;
const PREVIEW_MEMBERS = 8;
const PREVIEW_DEPTH = 3;

export interface Member {
  readonly name: string;
  readonly value: unknown;
}

export const clip = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;

/** A data property, own or inherited. */
function dataProperty(object: object, name: PropertyKey): unknown {
  for (let owner: object | null = object; owner; owner = Object.getPrototypeOf(owner) as object | null) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, name);
    if (descriptor) return 'value' in descriptor ? descriptor.value : GETTER;
  }
  return undefined;
}

function textProperty(object: unknown, name: string): string {
  const value = isObject(object) ? dataProperty(object, name) : undefined;
  return typeof value === 'string' ? value : '';
}

const className = (object: object): string => textProperty(dataProperty(object, 'constructor'), 'name');

/** Runs the getter of a built-in class, whatever a subclass has put over it. */
const builtIn = <T>(prototype: object, name: string, object: object): T =>
  Reflect.get(prototype, name, object) as T;

/** The length of an array or a typed array. */
function lengthOf(object: object): number | undefined {
  if (Array.isArray(object)) return object.length;
  if (!ArrayBuffer.isView(object) || object instanceof DataView) return undefined;
  return builtIn(Uint8Array.prototype, 'length', object);
}

function* eachMember(object: object): Generator<Member> {
  const length = lengthOf(object);
  if (length !== undefined) {
    for (let i = 0; i < length; i++) yield { name: String(i), value: dataProperty(object, i) };
  } else if (object instanceof Map) {
    for (const [key, value] of Map.prototype.entries.call(object)) {
      yield { name: typeof key === 'string' ? key : describe(key, 1), value };
    }
  } else if (object instanceof Set) {
    let i = 0;
    for (const value of Set.prototype.values.call(object)) yield { name: String(i++), value };
  } else {
    for (const name of Object.keys(object)) yield { name, value: dataProperty(object, name) };
  }
}

/** Up to `limit` members of a value, after the first `skip`. */
export function membersOf(value: unknown, skip: number, limit: number): Member[] {
  const members: Member[] = [];
  if (typeof value !== 'object' || value === null) return members;
  try {
    let index = 0;
    for (const member of eachMember(value)) {
      if (index++ >= skip) members.push(member);
      if (members.length === limit) break;
    }
  } catch {
    // A proxy may refuse, and then has no members to show.
  }
  return members;
}

/** The text of an object that has a better one than the list of its members. */
function wellKnownText(object: object): string | undefined {
  if (typeof object === 'function') return `ƒ ${textProperty(object, 'name')}()`;
  if (object instanceof Date) {
    const time = Date.prototype.getTime.call(object);
    return Number.isNaN(time) ? 'Invalid Date' : new Date(time).toISOString();
  }
  if (object instanceof RegExp) return `/${builtIn<string>(RegExp.prototype, 'source', object)}/`;
  if (object instanceof URL) return builtIn(URL.prototype, 'href', object);
  if (object instanceof DOMException) {
    return ['name', 'message']
      .map((name) => builtIn<string>(DOMException.prototype, name, object))
      .join(': ');
  }
  if (object instanceof Error) return `${textProperty(object, 'name')}: ${textProperty(object, 'message')}`;
  return undefined;
}

function describe(value: unknown, depth: number): string {
  if (value === GETTER) return '(getter)';
  if (typeof value === 'string') return JSON.stringify(clip(value, PREVIEW_LENGTH));
  if (!isObject(value)) return String(value) + (typeof value === 'bigint' ? 'n' : '');
  const known = wellKnownText(value);
  if (known !== undefined) return known;
  const isList = lengthOf(value) !== undefined || value instanceof Set;
  const name = className(value);
  const prefix = name && name !== 'Object' && name !== 'Array' ? `${name} ` : '';
  const inside = depth ? listMembers(value, isList, depth - 1) : '…';
  return prefix + (isList ? `[${inside}]` : `{${inside}}`);
}

function listMembers(object: object, isList: boolean, depth: number): string {
  const parts: string[] = [];
  let length = 0;
  for (const { name, value } of eachMember(object)) {
    if (parts.length === PREVIEW_MEMBERS || length > PREVIEW_LENGTH) return [...parts, '…'].join(', ');
    const part = (isList ? '' : `${name}: `) + describe(value, depth);
    parts.push(part);
    length += part.length;
  }
  return parts.join(', ');
}

/** A value in one short line. It never throws. */
export function preview(value: unknown, length: number = PREVIEW_LENGTH): string {
  try {
    return clip(
      typeof value === 'string' ? JSON.stringify(clip(value, length)) : describe(value, PREVIEW_DEPTH),
      length,
    );
  } catch {
    return UNREADABLE;
  }
}

/** What was thrown, by its message if it has one. */
export function errorText(error: unknown, length: number): string {
  try {
    const text = error instanceof Error ? '' : textProperty(error, 'message');
    return text ? clip(text, length) : preview(error, length);
  } catch {
    return UNREADABLE;
  }
}

/** Whether an object is of a kind that is usually made anew for each call: a literal, an array or a date. */
export function isPlainData(value: unknown): boolean {
  try {
    return isObject(value) && ['', 'Object', 'Array', 'Date'].includes(className(value));
  } catch {
    return false;
  }
}
