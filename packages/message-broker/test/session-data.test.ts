import { describeSessionData } from './support/session-data.js';
import { thirdPartyStores } from './support/stores.js';

describe('on a shared store with only the required methods', () => describeSessionData(async () => thirdPartyStores()));
