import { registerClassAlias } from 'flexwire';
import { model, Schema } from 'mongoose';

const { Decimal128, Mixed, ObjectId, UUID } = Schema.Types;

// #region writer
const writerSchema = new Schema(
  { name: String, passwordHash: String },
  { toJSON: { virtuals: true } }, // adds `id`, the text of `_id`
);

export const Writer = model('Writer', writerSchema);
registerClassAlias('com.example.Writer', Writer, { ignore: ['passwordHash'] });
// #endregion writer

export const Editor = Writer.discriminator('Editor', new Schema({ desk: String }));

const commentSchema = new Schema(
  { text: String, address: String, by: { type: ObjectId, ref: 'Writer' } },
  { toJSON: { transform: (_, { address, ...shown }) => shown } },
);

const postSchema = new Schema(
  {
    title: { type: String, required: true },
    slug: { type: String, get: (slug?: string) => slug?.toUpperCase() },
    views: Number,
    state: { type: String, default: 'draft' },
    token: { type: String, alias: 'key' },
    draft: { type: String, select: false, default: '' },
    note: String,
    author: { type: ObjectId, ref: 'Writer' },
    next: { type: ObjectId, ref: 'Post' },
    tags: [String],
    comments: [commentSchema],
    scores: { type: Map, of: Number },
    readers: { type: Map, of: { type: ObjectId, ref: 'Writer' } },
    place: { city: String, code: String },
    price: Decimal128,
    serial: BigInt,
    uuid: UUID,
    cover: Buffer,
    published: Date,
    extra: Mixed,
  },
  {
    toJSON: {
      virtuals: true,
      getters: true,
      transform(_, shown: Record<string, any>) {
        delete shown._id;
        delete shown.note;
        delete shown.place?.code;
        return shown;
      },
    },
  },
);
postSchema.virtual('replies', { ref: 'Post', localField: '_id', foreignField: 'next' });
postSchema.virtual('owner').get(function () {
  return this.author;
});

export const Post = model('Post', postSchema);
registerClassAlias('com.example.Post', Post, { ignore: ['token'], nullAsNaN: true });

export const Ticket = model(
  'Ticket',
  new Schema({ seat: String, pair: { type: ObjectId, ref: 'Ticket' } }, { optimisticConcurrency: true }),
);
registerClassAlias('com.example.Ticket', Ticket);
