import { kindOf } from '../../internal/kind-of';
import type { AnyResponse } from './key';

/** A response for one reader to keep. Text and blobs cannot be changed, so only JSON and buffers need a copy. */
export function copyResponse(response: AnyResponse): AnyResponse {
  const { body } = response;
  if (kindOf(body) === 'Blob' || kindOf(body) === 'File') return response.clone();
  return response.clone({
    body: typeof structuredClone === 'function' ? structuredClone(body) : copyData(body),
  });
}

/** Stands in for `structuredClone`, which jsdom lacks, for what a backend or an interceptor may make a body of. */
function copyData(value: unknown, copies = new Map<unknown, unknown>()): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  // A copy is noted before it is filled, since its contents may lead back to it.
  const note = <T>(copy: T): T => {
    copies.set(value, copy);
    return copy;
  };
  switch (kindOf(value)) {
    case 'ArrayBuffer':
    case 'Uint8Array':
      return note((value as ArrayBuffer).slice(0));
    case 'Date':
      return note(new Date(value as Date));
    case 'Map': {
      const map = note(new Map());
      for (const [key, item] of value as Map<unknown, unknown>)
        map.set(copyData(key, copies), copyData(item, copies));
      return map;
    }
    case 'Set': {
      const set = note(new Set());
      for (const item of value as Set<unknown>) set.add(copyData(item, copies));
      return set;
    }
    case 'Array':
    case 'Object': {
      const object = note(Array.isArray(value) ? new Array<unknown>(value.length) : {});
      for (const [name, item] of Object.entries(value)) {
        // Assigning a field named `__proto__` would set the prototype.
        const field = { value: copyData(item, copies), writable: true, enumerable: true, configurable: true };
        Object.defineProperty(object, name, field);
      }
      return object;
    }
    default:
      return value;
  }
}
