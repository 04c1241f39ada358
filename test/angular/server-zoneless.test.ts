import './suites/server-render';
