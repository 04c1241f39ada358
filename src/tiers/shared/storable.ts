// Structured cloning drops some data without a word. A value that it would change in that way is kept out of the tier.
import { kindOf } from '../../internal/kind-of';

/** Thrown for a value that would not come back from the tier with all its data. */
export class NeedsCodecError extends TypeError {
  /** Where in the value, such as `value.items[2].url`. */
  readonly path: string;

  constructor(path: string, fault: string, advice: string) {
    super(`${path} ${fault}. ${advice}`);
    this.path = path;
  }
}

export interface CloningRules {
  /** Whether to refuse even an instance whose data survives, since its class does not. */
  readonly needsClasses: boolean;
  /** Whether the store keeps this object of the platform, such as a `Blob`, as it is. */
  readonly keepsWhole?: (object: object) => boolean;
  /** What the user can do about a refusal. */
  readonly advice: string;
}

/** What a value counts for, apart from its strings and buffers. */
const BYTES_PER_VALUE = 8;
const ERROR_NAMES = /^(Eval|Range|Reference|Syntax|Type|URI)?Error$/;
/** The classes that cloning keeps. By name, since a value may come from another realm, as under Jest. */
const KEPT_CLASSES =
  /^(Object|Array|Map|Set|Date|RegExp|Boolean|Number|String|BigInt|ArrayBuffer|DataView|Buffer|(Big)?(Int|Uint|Float)\d+(Clamped)?Array|(Eval|Range|Reference|Syntax|Type|URI)?Error)$/;
/** The use of a private field in a class's source: as written, or as compilers turn it into a `WeakMap`. */
const PRIVATE_FIELD = /\.#[\w$]|PrivateField|__private(Add|Get)/;
/** In a getter's source: `this` as a way to a field, and `this` handed on, as to a `WeakMap`. */
const FIELD_OF_THIS = /\bthis\s*[.[]/;
const BARE_THIS = /\bthis\b(?!\s*[.[])/;

/** By prototype: `undefined` for a class that cloning keeps. */
const userClasses = /* @__PURE__ */ new WeakMap<object, { name: string; loses?: string } | undefined>();

/** Throws a `NeedsCodecError` unless cloning keeps all the value's data. Returns its rough size in bytes. */
export function checkStorable(value: unknown, rules: CloningRules): number {
  const seen = new Set<object>();
  const trail: (string | number)[] = [];
  let size = 0;

  const refuse = (fault: string): never => {
    throw new NeedsCodecError(`value${trail.map(showStep).join('')}`, fault, rules.advice);
  };
  const visitAt = (step: string | number, member: unknown): void => {
    trail.push(step);
    visit(member);
    trail.pop();
  };
  const visit = (member: unknown): void => {
    size += typeof member === 'string' ? member.length : BYTES_PER_VALUE;
    if (typeof member === 'function' || typeof member === 'symbol')
      refuse(`is a ${typeof member}, and could not be cloned`);
    if (typeof member !== 'object' || !member || seen.has(member)) return;
    seen.add(member);
    const fault = faultOf(member, rules);
    if (fault) return rules.keepsWhole?.(member) ? undefined : refuse(fault);

    const kind = kindOf(member);
    if (ArrayBuffer.isView(member) || kind === 'ArrayBuffer') size += (member as ArrayBuffer).byteLength;
    else if (kind === 'Array') (member as unknown[]).forEach((item, index) => visitAt(index, item));
    else if (kind === 'Map' || kind === 'Set')
      [...(member as Set<unknown>)].forEach((item, index) => visitAt(index, item));
    else if (kind === 'Error') visitAt('cause', (member as Error).cause);
    else for (const [name, item] of Object.entries(member)) visitAt(name, item);
  };
  visit(value);
  return size;
}

const showStep = (step: string | number): string =>
  typeof step === 'string' && /^[a-z_$][\w$]*$/i.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;

/** What cloning would lose of the object itself, apart from its members. */
function faultOf(object: object, { needsClasses }: CloningRules): string | undefined {
  const kind = kindOf(object);
  const userClass = userClassOf(Object.getPrototypeOf(object) as object | null);
  const what = userClass ? `is an instance of ${userClass.name}` : 'is an object';
  if (userClass?.loses) return `${what}, which would lose its ${userClass.loses}`;
  if (userClass && needsClasses) return `${what}, which would lose its class`;
  if (ArrayBuffer.isView(object) || kind === 'Array' || kind === 'String') return undefined;
  if (Object.hasOwn(object, 'toJSON') && typeof (object as Date).toJSON === 'function')
    return `${what} whose toJSON could not be cloned`;

  const fields = Object.keys(object);
  if (kind === 'Error' && !ERROR_NAMES.test((object as Error).name))
    return 'is an error, which would lose its name';
  if (kind !== 'Object' && KEPT_CLASSES.test(kind))
    return fields.length ? `is of the type ${kind}, which would lose its property "${fields[0]}"` : undefined;
  // Libraries mark plain objects with hidden properties that are no part of the data.
  const isLost = (name: string | symbol): boolean =>
    Object.prototype.propertyIsEnumerable.call(object, name) ? typeof name === 'symbol' : !!userClass;
  const lost = Reflect.ownKeys(object).find(isLost);
  if (lost !== undefined) return `${what}, which would lose its property ${String(lost)}`;
  if (userClass && (kind !== 'Object' || !fields.length))
    return `${what}, whose data is not in its properties`;
  return undefined;
}

function userClassOf(prototype: object | null): { name: string; loses?: string } | undefined {
  if (!prototype) return undefined;
  if (userClasses.has(prototype)) return userClasses.get(prototype);
  const members = Object.getOwnPropertyDescriptors(prototype) as Record<
    string,
    PropertyDescriptor | undefined
  >;
  const constructor: unknown =
    Object.hasOwn(members, 'constructor') && members['constructor' as string]?.value;
  const name = typeof constructor === 'function' ? constructor.name : '';
  const source = typeof constructor === 'function' ? Function.prototype.toString.call(constructor) : '';
  const isKept = KEPT_CLASSES.test(name) && (name === 'Buffer' || source.includes('[native code]'));
  const isEmpty = !Reflect.ownKeys(prototype).length;
  const base = isKept ? undefined : userClassOf(Object.getPrototypeOf(prototype) as object | null);
  const loses = lostWithPrototype(members, source) ?? base?.loses;
  // Parsers give their results an empty prototype, to keep them clear of `Object`'s.
  const found = isKept || isEmpty ? base : { name: name || 'a class', loses };
  userClasses.set(prototype, found);
  return found;
}

function lostWithPrototype(
  members: Record<string, PropertyDescriptor | undefined>,
  source: string,
): string | undefined {
  if (members.toJSON) return 'toJSON';
  if (PRIVATE_FIELD.test(source)) return 'private fields';
  const inherited = Object.entries(members).find(([, member]) => holdsData(member!));
  return inherited && `property "${inherited[0]}"`;
}

/** A getter that only works on the fields holds no more data than a method. To call it might have effects. */
function holdsData(member: { get?: unknown; enumerable?: boolean; value?: unknown }): boolean {
  if (!('get' in member)) return !!member.enumerable && typeof member.value !== 'function';
  if (!member.get) return false;
  const source = Function.prototype.toString.call(member.get);
  return !FIELD_OF_THIS.test(source) || BARE_THIS.test(source);
}
