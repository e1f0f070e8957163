import { describeLoginModel } from './support/login-model.js';
import { thirdPartyStores } from './support/stores.js';

describe('in memory', () => describeLoginModel(30, () => [undefined]));

describe('on two nodes and a store with only the required methods', () =>
  describeLoginModel(8, () => {
    const store = thirdPartyStores();
    return [store(), store()];
  }));
