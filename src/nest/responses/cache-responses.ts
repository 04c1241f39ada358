import {
  type CallHandler,
  type ExecutionContext,
  Inject,
  type NestInterceptor,
  type Type,
  VersioningType,
} from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import type { Observable } from 'rxjs';
import { checkFunction, checkName, checkOptions, message, show } from '../../internal/checks';
import type { ObservableCache } from '../../observable-cache';
import type { NamedCache } from '../named-cache';
import type { Anything } from '../options';
import { namedCacheToken } from '../tokens';
import { allowsStoring, type CacheableRequest, Exchange } from './exchange';
import { cookiesOf, type HttpRequest, type HttpResponse, isPersonal } from './http';
import { Route } from './route';
import { type Scope, scopeInKey } from './scope';
import type { StoredResponse } from './stored-response';

/** The options of `CacheResponses`. */
export interface CacheResponsesOptions {
  /**
   * Says whose request it is, after the guards have run: a user's or a tenant's id, or an array of ids. Only requests
   * with the same scope share responses. Where an id is missing, a request with credentials passes through.
   */
  scope?: (request: Anything) => Scope;
}

/**
 * Makes an interceptor that caches the responses of GET routes, in a cache that `forFeature` declared.
 *
 * @example
 * \@UseInterceptors(CacheResponses('pages', { scope: (request) => request.user?.id }))
 * \@Get('orders')
 * orders() {}
 */
export function CacheResponses(name: string, options: CacheResponsesOptions = {}): Type<NestInterceptor> {
  checkName(name, 'the first argument of CacheResponses, the name of a cache,');
  const { scope } = checkOptions(options, { scope: checkFunction });

  class CacheResponsesInterceptor extends ResponseInterceptor {
    constructor(named: NamedCache, config: ApplicationConfig) {
      super(named, config, scope);
    }
  }
  Inject(namedCacheToken(name))(CacheResponsesInterceptor, undefined, 0);
  Inject(ApplicationConfig)(CacheResponsesInterceptor, undefined, 1);
  return CacheResponsesInterceptor;
}

/** A scope stands for these, which also keeps secrets out of keys. */
const CREDENTIALS = ['authorization', 'cookie'];

class ResponseInterceptor implements NestInterceptor {
  readonly #named: NamedCache;
  readonly #config: ApplicationConfig;
  readonly #scopeOf: CacheResponsesOptions['scope'];
  /** By controller, then by handler, which several controllers may inherit. */
  readonly #routes = new Map<object, Map<object, Route>>();

  constructor(named: NamedCache, config: ApplicationConfig, scopeOf: CacheResponsesOptions['scope']) {
    if (named.keyOf) {
      throw new TypeError(
        message(`CacheResponses makes its own keys, so ${show(named.name)} can have no keyOf`),
      );
    }
    this.#named = named;
    this.#config = config;
    this.#scopeOf = scopeOf;
  }

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.getType() !== 'http' || this.#named.closed) return next.handle();
    const [request, response] = context.getArgs<[HttpRequest, HttpResponse]>();
    if (request.method !== 'GET' && request.method !== 'HEAD') return next.handle();
    const route = this.#routeOf(context);
    const cacheable = !route.passesThrough && this.#identify(route, request, response);
    if (!cacheable) return next.handle();
    const cache = this.#named.cache as ObservableCache<string, StoredResponse>;
    return new Exchange(route, cacheable, response, next).answerFrom(cache);
  }

  #routeOf(context: ExecutionContext): Route {
    const controller = context.getClass();
    const handler = context.getHandler();
    let routes = this.#routes.get(controller);
    if (!routes) this.#routes.set(controller, (routes = new Map<object, Route>()));
    let route = routes.get(handler);
    if (!route) routes.set(handler, (route = new Route(controller, handler)));
    return route;
  }

  /** `undefined` for a request whose response must be neither stored nor shared. */
  #identify(route: Route, request: HttpRequest, response: HttpResponse): CacheableRequest | undefined {
    const { ids, scoped } = scopeInKey(this.#scopeOf?.(request));
    // A cookie that is being set may begin a session, which the handler can already see.
    if (!scoped && (isPersonal(request) || cookiesOf(response))) return undefined;
    const vary = route.varyWith(response.getHeader('vary'));
    if (vary.includes('*') || !allowsStoring(route.cacheControl, scoped)) return undefined;

    const variant = vary
      .filter((name) => !CREDENTIALS.includes(name))
      .map((name) => [name, request.headers[name]]);
    // Instances that differ only in their port serve the same site. Fastify 4 leaves it in `hostname`.
    const host = request.hostname?.replace(/:\d+$/, '');
    const rest = [request.method, host, route.name, this.#versionOf(request), ids, ...variant];
    return { key: `${request.originalUrl ?? request.url} ${JSON.stringify(rest)}`, vary, scoped };
  }

  /** The version that a request asks for, where its URL does not say. */
  #versionOf(request: HttpRequest): unknown {
    const versioning = this.#config.getVersioning();
    switch (versioning?.type) {
      case VersioningType.HEADER:
        return request.headers[versioning.header.toLowerCase()];
      case VersioningType.MEDIA_TYPE:
        return request.headers.accept;
      case VersioningType.CUSTOM:
        return versioning.extractor(request);
      default:
        return undefined;
    }
  }
}
