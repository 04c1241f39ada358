#!/usr/bin/env node
import { command } from './command';

await command(process.argv.slice(2));
