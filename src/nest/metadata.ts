interface MetadataApi {
  getMetadata(key: string, target: object, property?: string | symbol): unknown;
}

/** Reads from `reflect-metadata`, which Nest loads. */
export const metadataOf = <T>(key: string, target: object, property?: string | symbol): T | undefined =>
  (Reflect as unknown as MetadataApi).getMetadata(key, target, property) as T | undefined;
