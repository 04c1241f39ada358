// What the programs in programs/ must return, wherever they run.

export const MAIN_JOB = {
  answers: 100,
  loads: 1,
  batches: [[1, 2, 3]],
  calls: 2,
  oneCopy: true,
  className: 'ObservableCache',
};

export const TENANTS = {
  queuedLoads: ['rows of a', 'rows of b'],
  afterSharedLoad: ['rows of a', 'rows of b'],
  watchers: ['a', 'b'],
};
