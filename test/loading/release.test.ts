import { Subject } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { SelectionLog } from '../../src/loading/selection-log';
import { collectGarbage, isReleased } from '../garbage';
import { record } from '../support';

describe('the end of a load releases', () => {
  /** Runs `during` while the key is loading, and gives the cache once that load has ended. */
  function afterLoad(key, during) {
    const cache = new ObservableCache();
    const source = new Subject();
    record(cache.get(key, () => source));
    during(cache);
    source.complete();
    return cache;
  }

  it('its key, though a removal had overtaken it', async () => {
    expect(await isReleased((key) => afterLoad(key, (cache) => cache.delete(key)))).toBe(true);
  });

  it('the predicate of an invalidation that came meanwhile', async () => {
    const use = (object) => afterLoad('k', (cache) => cache.invalidateWhere((value) => value === object));
    expect(await isReleased(use)).toBe(true);
  });
});

describe('a selection log', () => {
  it('lets go of a tag whose last record is dropped', async () => {
    // The object stands for a tag, since the collection of a string cannot be seen.
    const use = (tag) => {
      const log = new SelectionLog();
      log.record({ tags: [tag] });
      return log;
    };
    expect(await isReleased(use)).toBe(true);
  });

  it("lets go of a tag's old records, though overlapping loads always need its newest", async () => {
    const log = new SelectionLog();
    const marks = [log.openMark()];
    const references = [];
    for (let i = 0; i < 200; i++) {
      log.record({ tags: ['t'] });
      marks.push(log.openMark());
      references.push(new WeakRef(marks.at(-1)));
      if (marks.length > 4) log.closeMark(marks.shift());
    }
    await collectGarbage();
    // What is left goes by the four open marks, and not by the 200 records.
    expect(references.filter((reference) => reference.deref()).length).toBeLessThan(20);
    // The oldest open mark still finds the record that came right after it.
    expect(log.firstMatch(marks[0], 'value', 'key', ['t'])).toBe(marks[1].serial);
  });
});
