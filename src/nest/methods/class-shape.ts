/** What can be read of the instances of a class, beyond their own properties. */
export interface ClassShape {
  /** The getters that they inherit. */
  readonly getters: readonly string[];
  /** Whether they hold something that neither a property nor a getter shows, so that unequal ones look alike. */
  readonly hidesState: boolean;
}

/** A `#private` field, or the `WeakMap` that stands for one when the compiler's target is older. */
const PRIVATE_FIELD = /this\.(#[\w$]+)|([\w$]+)\.set\(this\b/g;
/** A getter that returns such a field and nothing else. */
const PLAIN_GETTER =
  /^[^{]*\{\s*return (?:this\.(#[\w$]+)|[\w$.]*classPrivateFieldGet\(this, ([\w$]+), "f"\));?\s*\}$/;
const BUILT_IN = /\{\s*\[native code\]\s*\}$/;

const shapes = /* @__PURE__ */ new WeakMap<object, ClassShape>();

const sourceOf = (fn: unknown): string =>
  typeof fn === 'function' ? Function.prototype.toString.call(fn) : '';
const fieldIn = (match: RegExpMatchArray | null): string | undefined => match?.[1] ?? match?.[2];

export function shapeOf(prototype: object): ClassShape {
  let shape = shapes.get(prototype);
  if (!shape) shapes.set(prototype, (shape = readShape(prototype)));
  return shape;
}

/** Nothing reflects on private fields, so only a class's source can tell of them. */
function readShape(prototype: object): ClassShape {
  const parent = Object.getPrototypeOf(prototype) as object | null;
  if (!parent) return { getters: [], hidesState: false };
  const members = Object.getOwnPropertyDescriptors(prototype) as Record<
    string,
    { get?: unknown; value?: unknown }
  >;
  const getters = Object.keys(members).filter((name) => members[name].get);
  const shown = getters.map((name) => fieldIn(PLAIN_GETTER.exec(sourceOf(members[name].get))));
  const source = sourceOf(prototype.constructor);
  const hasHiddenField = [...source.matchAll(PRIVATE_FIELD)].some((match) => !shown.includes(fieldIn(match)));
  const inherited = shapeOf(parent);
  return {
    getters: [...getters, ...inherited.getters],
    hidesState: hasHiddenField || BUILT_IN.test(source) || inherited.hidesState,
  };
}
