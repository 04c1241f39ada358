// @vitest-environment jsdom
import 'zone.js';
import 'zone.js/testing';
import './support/test-bed';
import './suites/http-identity';
import './suites/http-writes';
import './suites/http-refresh';
import './suites/http-lifetime';
import './suites/http-reports';
import './suites/http-fake-async';
