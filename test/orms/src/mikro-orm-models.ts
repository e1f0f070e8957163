import {
  Collection,
  Embeddable,
  Embedded,
  Entity,
  EntityManager,
  ManyToOne,
  OneToMany,
  PrimaryKey,
  Property,
  type Ref,
  type Rel,
  wrap,
} from '@mikro-orm/postgresql';
import { AmfIgnore, Include, RemoteClass } from 'flexwire';

@Embeddable()
@RemoteClass('com.example.Address')
export class Address {
  @Property() city!: string;
  @Property({ hidden: true, nullable: true }) doorCode?: string;
}

@Entity()
@RemoteClass('com.example.Publisher')
export class Publisher {
  @PrimaryKey() id!: number;
  @Property() name!: string;
  @Property({ nullable: true }) bank?: string;

  toJSON(): object {
    const { bank, ...shown } = wrap(this as Publisher, true).toObject();
    return shown;
  }
}

@Entity()
@RemoteClass('com.example.Author')
export class Author {
  @PrimaryKey() id!: number;
  @Property() name!: string;
  @Property({ hidden: true, nullable: true }) password?: string;
  @Property({ nullable: true, serializedName: 'taxId' }) @AmfIgnore() taxNumber?: string;
  @Embedded(() => Address, { nullable: true }) address?: Address;
  @Property({ type: 'text', lazy: true, ref: true, nullable: true }) biography?: Ref<string>;
  @OneToMany(() => Book, 'author') books = new Collection<Book>(this);

  @Property({ persist: false })
  get initial(): string {
    return this.name?.[0];
  }
}

@Entity()
@RemoteClass('com.example.Book', { nullAsNaN: true })
export class Book {
  @PrimaryKey() id!: number;
  @Property() title!: string;
  @Property({ type: 'integer', nullable: true }) pages!: number | null;
  @Property({ type: 'bigint', nullable: true }) isbn?: bigint;
  @Property({ type: 'decimal', scale: 2, nullable: true }) price?: string;
  @Property({ type: 'blob', nullable: true }) cover?: Buffer;
  @Property({ nullable: true }) printed?: Date;
  @ManyToOne(() => Author) author!: Rel<Author>;
  @ManyToOne(() => Publisher, { ref: true, nullable: true }) publisher?: Ref<Publisher>;
  @ManyToOne(() => Publisher, { nullable: true, serializer: (printer) => printer?.id }) printer?: Publisher;
}

export class BookService {
  constructor(private readonly em: EntityManager) {}

  // #region save
  @Include()
  async save(book: Book): Promise<Book> {
    const em = this.em.fork();
    if (book.id) return em.upsert(book);
    await em.persist(book).flush();
    return book;
  }
  // #endregion save

  @Include()
  async add(author: Author): Promise<Author> {
    await this.em.fork().persist(author).flush();
    return author;
  }
}
