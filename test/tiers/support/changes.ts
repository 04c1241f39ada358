// The changes that an instance sends to its backend, each with its notice to the others.

export const from = 'me';
const cause = 'invalidated';
export const lease = { serial: 1, drop() {} };

export const write = (id, rest) => ({
  type: 'write',
  id,
  size: 1,
  notice: { from, type: 'write', id },
  ...rest,
});

export const removal = (id, keepValues) => ({
  type: 'remove',
  id,
  notice: { from, type: 'remove', id, cause, keepValues },
});

export const tagRemoval = (tags, keepValues) => ({
  type: 'remove-tagged',
  tags,
  notice: { from, type: 'remove-tagged', tags, keepValues },
});

export const clearing = (keepValues) => ({
  type: 'remove-all',
  notice: { from, type: 'remove-all', cause, keepValues },
});
