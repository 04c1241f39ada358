import { DefaultDeserializer, serialize } from 'node:v8';
import { RECORD_FORMAT, type TierRecord } from '../shared/record';

/** Turns values into text for Redis, and back. */
export interface Codec {
  /** Throws for a value that it cannot store. */
  encode(value: unknown): string;
  /** The value that `encode` was given. */
  decode(text: string): unknown;
}

/** The hook by which Node reads a typed array, `DataView` or `Buffer`. Its types leave that out. */
const NodeDeserializer = DefaultDeserializer as unknown as new (
  bytes: Buffer,
) => DefaultDeserializer & { _readHostObject(): ArrayBufferView };

/** Node's own gives views of the pool that the bytes were decoded into, where other values lie too. */
class CopyingDeserializer extends NodeDeserializer {
  override _readHostObject(): ArrayBufferView {
    const view = super._readHostObject();
    const own = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    const View = view.constructor as new (buffer: ArrayBufferLike) => ArrayBufferView;
    return Buffer.isBuffer(view) ? Buffer.from(own) : new View(own);
  }
}

/** V8's structured clone, which keeps what IndexedDB keeps, and whose format every later Node reads. */
export const structuredCodec: Codec = {
  encode: (value) => serialize(value).toString('base64'),
  decode(text): unknown {
    const deserializer = new CopyingDeserializer(Buffer.from(text, 'base64'));
    deserializer.readHeader();
    return deserializer.readValue();
  },
};

/** A record as text: one line of JSON, then the value. */
export function encodeRecord({ value, ...header }: TierRecord, codec: Codec, maxValueSize: number): string {
  const text: unknown = codec.encode(value);
  if (typeof text !== 'string') throw new TypeError(`the codec gave ${typeof text}, not a string`);
  const size = Buffer.byteLength(text);
  if (size > maxValueSize) throw new RangeError(`its ${size} bytes are past maxValueSize, ${maxValueSize}`);
  return `${JSON.stringify(header)}\n${text}`;
}

export function decodeRecord(payload: string, codec: Codec, version: TierRecord['version']): TierRecord {
  const end = payload.indexOf('\n');
  const record = JSON.parse(payload.slice(0, end)) as { -readonly [K in keyof TierRecord]: TierRecord[K] };
  // Another version may well have another codec.
  const ours = record.format === RECORD_FORMAT && record.version === version;
  record.value = ours ? codec.decode(payload.slice(end + 1)) : undefined;
  return record;
}
