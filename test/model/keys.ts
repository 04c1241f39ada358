import { structuralKey } from 'rxjs-observable-cache';
import { Fault, isSame } from './log';

/** The key for which `keyOf` throws. */
const BAD_KEY = 5;
/** Stands for the identity of a key that `keyOf` refuses. */
const NO_IDENTITY = Symbol('no identity');

const contentsAt = (index) => (index === 1 ? undefined : index === 2 ? NaN : index);
const merged = (contents) => (contents === BAD_KEY ? NO_IDENTITY : contents === 3 ? 0 : contents);

const CONTENTS = Array.from({ length: 80 }, (_, index) => contentsAt(index));
const STRUCTURAL_IDS = new Map(CONTENTS.map((page) => [page, structuralKey({ page })]));
const STRUCTURAL_CONTENTS = new Map(Array.from(STRUCTURAL_IDS, ([page, id]) => [id, page]));

function refusing(idOf) {
  return (key) => {
    const id = idOf(key);
    if (id === NO_IDENTITY) throw new Fault('keyOf');
    return id;
  };
}

const fieldOf = (key) => merged(key.page);

/** For each kind of key: the cache's option, the same without a throw, and how to have a changed key back. */
const KINDS = {
  plain: { areObjects: false, keyOf: undefined, idOf: (key) => key, restore: undefined },
  mapped: { areObjects: false, keyOf: refusing(merged), idOf: merged, restore: undefined },
  field: { areObjects: true, keyOf: refusing(fieldOf), idOf: fieldOf, restore: undefined },
  structural: {
    areObjects: true,
    keyOf: structuralKey,
    idOf: (key) => STRUCTURAL_IDS.get(key.page),
    restore: (id) => ({ page: STRUCTURAL_CONTENTS.get(id) }),
  },
};

/** The keys of one user. Where they are objects, the user keeps them, and changes them later. */
export class Keys {
  /** The objects that were passed to the cache, oldest first. */
  passed = [];
  /** Those that have been changed since, and how many changes there were. */
  changed = new Set();
  changes = 0;

  constructor(kind = 'plain') {
    const { areObjects, keyOf, idOf, restore } = KINDS[kind];
    this.areObjects = areObjects;
    this.keyOf = keyOf;
    this.idOf = idOf;
    this.restore = restore;
  }

  /** A key that nobody will change, unless it is given to `keep`. */
  fresh(index) {
    return this.areObjects ? { page: contentsAt(index) } : contentsAt(index);
  }

  keep(key) {
    if (this.areObjects) this.passed.push(key);
    return key;
  }

  /** The key for a command: a new one, or an earlier object with new contents. */
  for({ key, reuse }) {
    return reuse !== undefined && this.passed.length ? this.change(reuse, key) : this.keep(this.fresh(key));
  }

  /** Gives new contents to the object that was passed `age` objects ago. */
  change(age, index) {
    if (!this.passed.length) return undefined;
    const key = this.passed.at(-1 - (age % this.passed.length));
    if (isSame(key.page, contentsAt(index))) return key;
    key.page = contentsAt(index);
    this.changed.add(key);
    this.changes++;
    return key;
  }

  /** Calls `make` while the key object has other contents, which nothing else gets to see. */
  disguised(key, make) {
    if (!this.areObjects) return make();
    const { page } = key;
    key.page = 4;
    const made = make();
    key.page = page;
    return made;
  }

  copy(key) {
    return this.areObjects ? { page: key.page } : key;
  }
}
