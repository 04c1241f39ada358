import { checkString, checkTags, message, oneOf } from '../../internal/checks';
import type { Removal } from '../../tier';

/** Tells the other instances of a change. `from` names the sender, which ignores its own. */
export type Notice = { readonly from: string } & NoticeBody;

/** `keepValues` turns an invalidation into a revalidation. A release that does not know the field invalidates. */
export type NoticeBody = { readonly keepValues?: boolean } & Subject;

type Subject =
  /** `loaded` marks the result of a refresh, as opposed to a value that was set. */
  | { readonly type: 'write'; readonly id: string; readonly loaded?: boolean }
  | { readonly type: 'remove'; readonly id: string; readonly cause: Removal }
  | { readonly type: 'remove-tagged'; readonly tags: readonly string[] }
  | { readonly type: 'remove-all'; readonly cause: Removal };

/** The sender of a notice that its own instance has to act on too. */
export const REPLAYED = 'replay';

/** Removes a key from the tier and from the other instances: what stands in for a write that cannot be made. */
export const invalidationOf = (id: string, from: string): { type: 'remove'; id: string; notice: Notice } => ({
  type: 'remove',
  id,
  notice: { from, type: 'remove', id, cause: 'invalidated' },
});

/** Has the other instances read a key's record again. Removing no tags changes nothing in the tier. */
export const announcementOf = (
  id: string,
  from: string,
): { type: 'remove-tagged'; tags: []; notice: Notice } => ({
  type: 'remove-tagged',
  tags: [],
  notice: { from, type: 'write', id, loaded: true },
});

/** Throws unless this release understands the notice. */
export function checkNotice(received: unknown): Notice {
  const { type, id, cause, tags } = Object(received) as Record<string, unknown>;
  try {
    oneOf(['write', 'remove', 'remove-tagged', 'remove-all'])(type, 'type');
    if (type === 'write' || type === 'remove') checkString(id, 'id');
    if (type === 'remove' || type === 'remove-all') oneOf(['deleted', 'invalidated'])(cause, 'cause');
    if (type === 'remove-tagged') checkTags(tags, 'tags');
  } catch (cause) {
    throw new Error(message("a message on the tier's channel is foreign, or from a newer release"), {
      cause,
    });
  }
  return received as Notice;
}
