export { FlexwireError } from './errors.js';
