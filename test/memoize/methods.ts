/** Decorates the method `key` of a class as `experimentalDecorators` does, which is quicker than compiling one. */
export function decorate(Class, key, decorator) {
  const descriptor = Object.getOwnPropertyDescriptor(Class.prototype, key);
  Object.defineProperty(Class.prototype, key, decorator(Class.prototype, key, descriptor));
  return Class;
}
