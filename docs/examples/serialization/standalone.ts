// #region standalone
import { ArrayCollection, decodeAmf3, decodePacket, encodeAmf3, encodePacket, typedObject } from 'flexwire/codec';

const saved = encodeAmf3(ArrayCollection.from([typedObject('game.Score', { player: 'Ann', points: 1200 })]));
export const scores = decodeAmf3(saved);

const request = encodePacket({ bodies: [{ target: 'scores.top', response: '/1', value: [10] }] });
export const [call] = decodePacket(request).bodies;
// #endregion standalone
