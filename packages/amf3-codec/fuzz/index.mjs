export { fuzz } from './runner.mjs';
export { codecTargets } from './targets.mjs';
