/**
 * A test runner for Stryker that keeps Vitest loaded. Stryker's own starts a worker and loads the source for each
 * mutant, which takes far longer than the tests do.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { declareClassPlugin, PluginKind } from '@stryker-mutator/api/plugin';
import { DryRunStatus, MutantRunStatus, TestStatus } from '@stryker-mutator/api/test-runner';
import { bundleTests } from './bundle.js';
import { stepsFor } from './order.js';
import { testFiles } from './test-files.js';
import { TestThread } from './thread.js';

/** In Stryker's sandbox. One runner makes the dry run, and all read its results. */
const DRY_RUN_FILE = 'dry-run.json';

/** For what has not been timed: a test in the dry run, and the start of a worker. */
const UNTIMED_LIMIT_MS = 60_000;

/** A test hangs if it takes this many times as long as in the dry run, and the margin on top. */
const HANG_FACTOR = 10;
const HANG_MARGIN_MS = 1000;

const only = (test) => [{ file: test.file, ids: [test.id] }];
const passed = ({ stuck, results }) => !stuck && !results.some((result) => result.failed);

class ResidentRunner {
  #thread;
  #timedTests;
  /** How often a test file has caught a mutant of a source file, by the two names. */
  #kills = new Map();

  capabilities() {
    return { reloadEnvironment: true };
  }

  async init() {
    this.#thread = new TestThread(await bundleTests(testFiles()));
  }

  async dryRun(options) {
    const files = options.testFiles?.map((path) => relative('.', path)) ?? testFiles();
    const steps = files.map((file) => ({ file }));
    const { stuck, results, coverage } = await this.#thread.run(
      { steps, measuresCoverage: true },
      () => UNTIMED_LIMIT_MS,
    );
    if (stuck) return { status: DryRunStatus.Error, errorMessage: stuck };

    writeFileSync(DRY_RUN_FILE, JSON.stringify(results));
    const tests = results.map(({ id, file, ms, failed, failure }) => ({
      id,
      name: id,
      fileName: file,
      timeSpentMs: ms,
      status: failed ? TestStatus.Failed : TestStatus.Success,
      failureMessage: failure,
    }));
    return { status: DryRunStatus.Complete, tests, mutantCoverage: coverage };
  }

  async mutantRun(options) {
    const result = (await this.#tryMutant(options)) ?? (await this.#tryMutant(options));
    // What cannot be confirmed does not count.
    return result ?? { status: MutantRunStatus.Survived, nrOfTests: 0 };
  }

  dispose() {
    return this.#thread?.stop();
  }

  /** Gives no result, and ends the worker, if a failure or a hang may be chance, or an earlier mutant's doing. */
  async #tryMutant({ activeMutant, sandboxFileName, testFilter, hitLimit }) {
    this.#timedTests ??= new Map(
      JSON.parse(readFileSync(DRY_RUN_FILE, 'utf8')).map((test) => [test.id, test]),
    );
    const tests = testFilter?.map((id) => this.#timedTests.get(id)) ?? [...this.#timedTests.values()];
    const pair = (testFile) => `${sandboxFileName} ${testFile}`;
    const killsOf = (testFile) => this.#kills.get(pair(testFile)) ?? 0;
    const job = { mutant: activeMutant.id, hitLimit, steps: stepsFor(sandboxFileName, tests, killsOf) };

    const { stuck, lastTest, results } = await this.#run(job);
    if (stuck) {
      const hung = this.#timedTests.get(lastTest);
      const again = await this.#run(hung ? { ...job, steps: only(hung) } : job);
      return passed(again) ? this.#thread.stop() : { status: MutantRunStatus.Timeout, reason: stuck };
    }

    const nrOfTests = results.length;
    const killer = results.find((result) => result.failed);
    if (!killer) return { status: MutantRunStatus.Survived, nrOfTests };
    const failsAlone = !passed(await this.#run({ ...job, steps: only(killer) }));
    const confirmed = failsAlone && passed(await this.#run({ steps: only(killer) }));
    if (!confirmed) return this.#thread.stop();

    this.#kills.set(pair(killer.file), killsOf(killer.file) + 1);
    const killedBy = this.#timedTests.has(killer.id) ? [killer.id] : [];
    return { status: MutantRunStatus.Killed, killedBy, failureMessage: killer.failure, nrOfTests };
  }

  #run(job) {
    return this.#thread.run(job, (id) =>
      this.#timedTests.has(id)
        ? this.#timedTests.get(id).ms * HANG_FACTOR + HANG_MARGIN_MS
        : UNTIMED_LIMIT_MS,
    );
  }
}

export const strykerPlugins = [declareClassPlugin(PluginKind.TestRunner, 'resident', ResidentRunner)];
