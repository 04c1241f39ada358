import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NO_MATCH, SelectionLog } from '../../src/loading/selection-log';

const tags = fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 3 });
const step = fc.record({ op: fc.constantFrom('open', 'close', 'tags', 'where'), tags, number: fc.nat(5) });

it('finds the first match after a mark, as a scan of all records would', () => {
  const property = fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
    const log = new SelectionLog();
    const [filters, marks] = [[], []];
    for (const { op, tags, number } of steps) {
      if (op === 'open') {
        marks.push(log.openMark());
      } else if (op === 'close') {
        log.closeMark(marks.splice(number, 1)[0]);
      } else {
        filters.push(op === 'tags' ? { tags } : { where: (value) => value === number });
        log.record(filters.at(-1));
      }
      for (const mark of marks) {
        const picks = (filter) => filter.where?.(number) ?? filter.tags.some((tag) => tags.includes(tag));
        const index = filters.findIndex((filter, at) => at >= mark.serial && picks(filter));
        expect(log.firstMatch(mark, number, 'key', tags)).toBe(index < 0 ? NO_MATCH : index + 1);
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('looks at no invalidation of other tags when a load ends', () => {
  const log = new SelectionLog();
  const mark = log.openMark();
  let looks = 0;
  for (let i = 0; i < 100; i++) {
    log.record({
      get tags() {
        looks++;
        return [`other ${i}`];
      },
    });
  }
  looks = 0;
  expect([log.firstMatch(mark, 'value', 'key', ['own']), looks]).toEqual([NO_MATCH, 0]);
});
