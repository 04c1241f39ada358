import type { AnyResponse } from './key';

/** A response for one reader to keep. Text and blobs cannot be changed, so only JSON and buffers need a copy. */
export const copyResponse = (response: AnyResponse): AnyResponse =>
  response.clone(response.body instanceof Blob ? {} : { body: structuredClone(response.body) });
