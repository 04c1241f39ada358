import type { Type } from '@nestjs/common';
import { metadataOf } from '../metadata';
import { type HeaderValue, listIn } from './http';

// Nest's names for what its decorators record. They are the same in versions 10 to 12, whose paths to them differ.
const ARGUMENTS = '__routeArguments__';
const HEADERS = '__headers__';
const PASSTHROUGH = '__responsePassthrough__';
const RENDER = '__renderTemplate__';
const SERVER_SENT_EVENTS = '__sse__';
/** An argument is recorded under `TYPE:INDEX`, and the types of `@Res()` and `@Next()` are 1 and 2. */
const RESPONSE_ARGUMENT = /^[12]:/;

/** What matters to a cache about one handler of one controller. */
export class Route {
  readonly name: string;
  /** Whether the handler is given the response, to set its status or headers. */
  readonly takesResponse: boolean;
  /** Whether what the handler returns is not all that its response is made from. */
  readonly passesThrough: boolean;
  /** The directives of its `@Header('Cache-Control', …)`. */
  readonly cacheControl: readonly string[];
  /** The request headers that its responses have been seen to vary by. */
  readonly vary = new Set<string>();

  constructor(controller: Type, handler: { name: string }) {
    const method = methodNameOf(controller.prototype as object, handler) ?? handler.name;
    this.name = `${controller.name}.${method}`;
    const parameters = Object.keys(metadataOf<object>(ARGUMENTS, controller, method) ?? {});
    this.takesResponse = parameters.some((parameter) => RESPONSE_ARGUMENT.test(parameter));
    const sendsItself = this.takesResponse && !metadataOf(PASSTHROUGH, controller, method);
    // A template also reads `response.locals`.
    const mayFillLocals = this.takesResponse && !!metadataOf(RENDER, handler);
    this.passesThrough = sendsItself || mayFillLocals || !!metadataOf(SERVER_SENT_EVENTS, handler);
    this.cacheControl = (metadataOf<{ name: string; value: unknown }[]>(HEADERS, handler) ?? [])
      .filter(({ name }) => name.toLowerCase() === 'cache-control')
      .flatMap(({ value }) =>
        listIn(String(typeof value === 'function' ? (value as () => unknown)() : value)),
      );
  }

  /** The request headers that a response with this `Vary` depends on, in the order of a key. */
  varyWith(header: HeaderValue | undefined): readonly string[] {
    if (header === undefined && !this.vary.size) return [];
    return [...new Set([...this.vary, ...listIn(header)])].sort();
  }
}

/** Another library's decorator may have replaced the handler by a function of another name. */
function methodNameOf(prototype: object | null, handler: object): string | undefined {
  if (!prototype) return undefined;
  const members = Object.getOwnPropertyDescriptors(prototype);
  const own = Object.keys(members).find((name) => members[name].value === handler);
  return own ?? methodNameOf(Object.getPrototypeOf(prototype) as object | null, handler);
}
