type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Puts methods over those of one instance, and returns the way to take them off again. A frozen one is left alone. */
export function override<T extends object>(instance: T, make: (original: T) => Partial<T>): () => void {
  if (!Object.isExtensible(instance)) return () => {};
  const present = instance as Methods;
  const original: Methods = {};
  let inEffect = make(original as T) as Methods;
  const undos = Object.keys(inEffect).map((name) => {
    const own = Object.getOwnPropertyDescriptor(instance, name);
    original[name] = present[name].bind(instance);
    const wrapper = (...args: unknown[]): unknown => inEffect[name](...args);
    present[name] = wrapper;
    return () => {
      // Another adapter has wrapped it since. It stays in that chain, and only passes calls on.
      if (present[name] !== wrapper) return;
      if (own) Object.defineProperty(instance, name, own);
      else Reflect.deleteProperty(instance, name);
    };
  });
  return () => {
    inEffect = original;
    for (const undo of undos) undo();
  };
}
