export { openDevtools } from './open-devtools';
