/** Throws unless `value` is fit to be `name`. */
export type Check = (value: unknown, name: string) => void;

/** Says whose error it is. */
export const message = (text: string): string => `ObservableCache: ${text}.`;

/** Shows any value in a message, without running its code. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object(value) !== value) return String(value) + (typeof value === 'bigint' ? 'n' : '');
  if (value instanceof Promise) return 'a promise';
  return Array.isArray(value) ? 'an array' : typeof value === 'object' ? 'an object' : 'a function';
}

/** A check that throws a `TypeError` for the wrong kind of value, and a `RangeError` for one out of range. */
export function rule<T>(
  expected: string,
  isKind: (value: T) => unknown,
  inRange?: (value: T) => boolean,
): Check {
  return (value, name) => {
    const kind = isKind(value as T);
    if (kind && (!inRange || inRange(value as T))) return;
    throw new (kind ? RangeError : TypeError)(message(`${name} must be ${expected}; got ${show(value)}`));
  };
}

export const numeric = (expected: string, inRange: (value: number) => boolean): Check =>
  rule(expected, (value) => typeof value === 'number', inRange);

export const oneOf = (names: readonly string[]): Check =>
  rule<string>(
    names.map(show).join(' or '),
    (value) => typeof value === 'string',
    (value) => names.includes(value),
  );

export const checkFunction = /* @__PURE__ */ rule('a function', (value) => typeof value === 'function');
export const checkBoolean = /* @__PURE__ */ rule('true or false', (value) => typeof value === 'boolean');
export const checkString = /* @__PURE__ */ rule('a string', (value) => typeof value === 'string');
export const checkName = /* @__PURE__ */ rule(
  'a string that is not empty',
  (value) => typeof value === 'string' && value,
);
export const checkArray = /* @__PURE__ */ rule('an array', Array.isArray);
export const checkObject = /* @__PURE__ */ rule('an object', (value) => show(value) === 'an object');
export const checkIterable = /* @__PURE__ */ rule<Iterable<unknown> | null>(
  'an array or other iterable',
  (value) => typeof value === 'object' && value?.[Symbol.iterator],
);
const checkList = /* @__PURE__ */ rule('an array of strings', Array.isArray);
const checkMember = /* @__PURE__ */ rule('an array of strings', (value) => typeof value === 'string');
/** Its message shows the member that is at fault. */
export const checkTags: Check = (tags, name) => {
  checkList(tags, name);
  for (const tag of tags as unknown[]) checkMember(tag, name);
};
export const checkAmount = /* @__PURE__ */ numeric('a number, 0 or more', (value) => value >= 0);
export const checkFiniteAmount = /* @__PURE__ */ numeric(
  'a finite number, 0 or more',
  (n) => n >= 0 && n < Infinity,
);
export const checkCount = /* @__PURE__ */ numeric(
  'a whole number, 0 or more',
  (n) => n >= 0 && Math.floor(n) === n,
);
export const checkLimit = /* @__PURE__ */ numeric(
  'a whole number, 1 or more',
  (n) => n >= 1 && Math.floor(n) === n,
);

/** What other caches call our options. */
const OUR_NAMES = new Map([
  ['loader', 'load'],
  ['ttl', 'expireAfterWrite'],
  ['maxAge', 'expireAfterWrite'],
  ['max', 'maxSize'],
  ['staleTime', 'refreshAfterWrite'],
]);

/** Checks an object of options by name, and returns a copy without those that are `undefined`. */
export function checkOptions<T extends object>(
  options: T,
  checks: Record<string, Check>,
  what = 'options',
): T {
  checkObject(options, what);
  const given: Record<string, unknown> = {};
  for (const name of Object.keys(options)) {
    const value = options[name as keyof T];
    if (value === undefined) continue;
    if (!Object.hasOwn(checks, name)) {
      const ours = OUR_NAMES.get(name) ?? '';
      const advice = ours in checks ? ours : `one of ${Object.keys(checks).join(', ')}`;
      throw new TypeError(message(`unknown option "${name}". Use ${advice}. Its value was ${show(value)}`));
    }
    checks[name]((given[name] = value), `option "${name}"`);
  }
  return given as T;
}
