// @vitest-environment jsdom
import './support/test-bed';
import './suites/inject-cache';
import './suites/cache-resource';
import './suites/http';
import './suites/credentials';
import './suites/transfer';
import './suites/scope';
import './suites/freshness';
