// A class gets its alias when it is loaded, so each must be listed here.
export * from './product.js';
