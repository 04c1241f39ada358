/**
 * The optimistic layers of the writes that `updates` has under way, as the rest of the cache sees them. A cache has
 * this only while there is such a write, and the code behind it is in a bundle only with `updates`.
 */
export interface Layers<V> {
  /** Whether the key has a layer. */
  has(id: unknown): boolean;
  /** The value with the key's layers over it. It runs user code, but does not throw. */
  show(id: unknown, value: V): V;
  /** The key was written or loaded. It is called in the middle of a change, and runs no user code. */
  noteWrite(id: unknown): void;
  /** Works out which writes select the keys that were noted. */
  settle(): void;
  /** Calls off the writes for one key. */
  callOff(id: unknown): void;
  callOffAll(): void;
  /** After a stack overflow: drops the writes whose end will never be heard, or was only half stored. */
  dropStalled(): void;
}
