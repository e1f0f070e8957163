// What the other core packages may use beyond the public API.
export * from './index.js';
export { converterFor, instantiate, isRemoteClass } from './classes/class-binding.js';
export { keepAsArray } from './types/arrays.js';
export { setOwn } from './types/own.js';
