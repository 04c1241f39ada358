import 'zone.js/node';
import './suites/server-render';
