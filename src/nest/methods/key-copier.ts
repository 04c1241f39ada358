import { message } from '../../internal/checks';
import { shapeOf } from './class-shape';
import { classNameOf } from './declarations';

/** As for `structuralKey`. */
const MAX_DEPTH = 100;

/**
 * Copies the keys of one method into what `structuralKey` takes. An instance of a class, such as a validated DTO,
 * becomes a `Map` of its properties and getters, with the name of its class under `undefined`. No parsed request
 * holds a `Map`, so no plain argument can pass for it. Tiers store these keys: the form must not change.
 */
export class KeyCopier {
  readonly #label: string;
  /** Only a name is the same in every process, so it has to stand for one class. */
  readonly #prototypesByName = new Map<string, object>();

  constructor(label: string) {
    this.#label = label;
  }

  /** `path` names the value in an error. */
  copy(value: unknown, path: string, parents: readonly object[] = []): unknown {
    if (typeof value === 'function' || typeof value === 'symbol')
      throw this.#refusal(path, `is a ${typeof value}`);
    if (typeof value !== 'object' || !value) return value;
    if (value instanceof Date) return new Date(value.getTime());
    if (parents.includes(value)) throw this.#refusal(path, 'is a cycle');
    if (parents.length >= MAX_DEPTH) throw this.#refusal(path, 'is nested too deeply');
    if (Object.getOwnPropertySymbols(value).length)
      throw this.#refusal(path, 'has a symbol for a property name');
    return this.#copyObject(value, path, [...parents, value]);
  }

  #copyObject(value: object, path: string, parents: readonly object[]): unknown {
    const member = (each: unknown, index: number): unknown => this.copy(each, `${path}[${index}]`, parents);
    const property = (name: string): [string, unknown] => [
      name,
      this.copy((value as Record<string, unknown>)[name], `${path}.${name}`, parents),
    ];
    const prototype = Object.getPrototypeOf(value) as object | null;
    const parent = prototype && (Object.getPrototypeOf(prototype) as object | null);
    // Prototypes are counted, not compared, since under Jest a parsed body comes from another realm.
    if (!prototype || !parent) {
      return Object.fromEntries([...Object.keys(prototype ?? {}), ...Object.keys(value)].map(property));
    }
    if (!Object.getPrototypeOf(parent)) {
      if (Array.isArray(value)) return Array.from(value, member);
      if (value instanceof Set) return new Set(Array.from(value, member));
      if (value instanceof Map) return new Map(Array.from(value, member) as [unknown, unknown][]);
    }

    const name = classNameOf(prototype);
    const instance = new Map<string | undefined, unknown>([[undefined, name]]);
    // A database's id is often a class around some bytes.
    if (value instanceof Uint8Array) return instance.set('bytes', value.join());
    const { getters, hidesState } = shapeOf(prototype);
    if (hidesState) throw this.#refusal(path, `is an instance of ${name}, whose state cannot be read`);
    if ((this.#prototypesByName.get(name) ?? prototype) !== prototype) {
      throw this.#refusal(path, `is of a second class named ${name}`);
    }
    this.#prototypesByName.set(name, prototype);
    for (const each of [...Object.getOwnPropertyNames(value), ...getters]) instance.set(...property(each));
    return instance;
  }

  #refusal(path: string, fault: string): TypeError {
    return new TypeError(
      message(
        `${this.#label} cannot make a key: ${path} ${fault}. Give it a key of plain values, such as an id`,
      ),
    );
  }
}
