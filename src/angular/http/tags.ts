// The tags of stored responses. The prefixes keep an application's names apart from ours.
import { withoutQuery } from './urls';

export const userTag = (tag: string): string => `tag ${tag}`;
export const urlTag = (absoluteUrl: string): string => `url ${withoutQuery(absoluteUrl)}`;
export const ANONYMOUS_TAG = 'anonymous';
