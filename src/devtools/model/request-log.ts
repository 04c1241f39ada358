export const MOST_REQUESTS = 200;

/** What the HTTP cache did with one request, in words that are fit to show. */
export interface RequestRecord {
  readonly request: string;
  readonly outcome: 'hit' | 'shared' | 'sent' | 'passed';
  readonly why: string;
}

export interface LoggedRequest extends RequestRecord {
  readonly at: number;
  /** What came of its response, if that was not the usual. */
  readonly note?: string;
}

/** The latest requests, from the newest. */
export class RequestLog {
  readonly records: LoggedRequest[] = [];
  version = 0;

  add(record: RequestRecord, at: number): void {
    if (this.records.unshift({ ...record, at }) > MOST_REQUESTS) this.records.pop();
    this.version++;
  }

  /** Adds a note to the latest such request that was sent, or else to the hit that began a refresh. */
  noteResponse(request: string, note: string): void {
    const index = this.records.findIndex(
      (record) => record.request === request && (record.outcome === 'sent' || record.outcome === 'hit'),
    );
    if (index < 0) return;
    this.records[index] = { ...this.records[index], note };
    this.version++;
  }
}
