// @vitest-environment jsdom
import './support/test-bed';
import './suites/http-identity';
import './suites/http-writes';
import './suites/http-refresh';
import './suites/http-lifetime';
import './suites/http-reports';
