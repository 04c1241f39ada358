import '@angular/compiler';
import {
  ApplicationRef,
  Component,
  type EnvironmentProviders,
  type Provider,
  provideZoneChangeDetection,
  provideZonelessChangeDetection,
  type Type,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { BrowserTestingModule, platformBrowserTesting } from '@angular/platform-browser/testing';
import { VirtualTimeScheduler } from 'rxjs';
import { afterEach, vi } from 'vitest';

/** Whether the test file has loaded zone.js. */
export const zoned = 'Zone' in globalThis;

TestBed.initTestEnvironment(BrowserTestingModule, platformBrowserTesting());
afterEach(() => {
  TestBed.resetTestingModule();
  vi.restoreAllMocks();
});

export function configure(...providers: (Provider | EnvironmentProviders)[]): void {
  const detection = zoned ? provideZoneChangeDetection() : provideZonelessChangeDetection();
  TestBed.configureTestingModule({ providers: [detection, providers] });
}

export const inContext = <T>(make: () => T): T => TestBed.runInInjectionContext(make);

export const stable = (): Promise<void> => TestBed.inject(ApplicationRef).whenStable();

/** Whether the application is stable once the change detection that is already scheduled has run. */
export async function settlesStable(): Promise<boolean> {
  for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setTimeout(resolve));
  let isStable = false;
  TestBed.inject(ApplicationRef)
    .isStable.subscribe((now) => (isStable = now))
    .unsubscribe();
  return isStable;
}

/** Renders a class with a template, and leaves change detection to Angular. */
export function render<T>(template: string, type: Type<T>, imports: Type<unknown>[] = []) {
  // 1 is the strategy that checks a view at every tick, under whichever name a version gives it.
  const fixture = TestBed.createComponent(
    Component({ template, imports, changeDetection: 1 })(type) as Type<T>,
  );
  fixture.autoDetectChanges();
  const text = () => (fixture.nativeElement as HTMLElement).textContent;
  return { fixture, component: fixture.componentInstance, text };
}

/** A scheduler whose time moves only when told to. */
export class ManualScheduler extends VirtualTimeScheduler {
  advance(time: number): void {
    this.maxFrames = this.frame + time;
    this.flush();
    this.frame = this.maxFrames;
  }
}
