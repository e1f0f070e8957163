import { Include, RemoteClass, saveEdits } from 'flexwire';
import { DataTypes, Model, type Sequelize } from 'sequelize';

// #region customer
@RemoteClass('com.example.Customer', { ignore: ['passwordHash'] })
export class Customer extends Model {
  declare id: number;
  declare name: string;
  declare passwordHash: string;
  declare orders?: Order[];
}

export class CustomerService {
  @Include()
  list(): Promise<Customer[]> {
    return Customer.findAll({ include: 'orders' });
  }

  @Include()
  save(customer: Customer): Promise<Customer> {
    return saveEdits(customer);
  }
}
// #endregion customer

@RemoteClass('com.example.Order', { ignore: ['supplierNote'], nullAsNaN: true })
export class Order extends Model {
  declare id: number;

  override toJSON(): object {
    const { fraudCheck, card, ...shown } = super.toJSON();
    return { ...shown, card: card && `****${card.slice(-4)}`, label: `Order ${shown.id}` };
  }
}

@RemoteClass('com.example.Voucher')
export class Voucher extends Model {}

export class Tag extends Model {}

export function defineModels(sequelize: Sequelize): void {
  const { BIGINT, BLOB, DECIMAL, INTEGER, JSONB, STRING, UUID, UUIDV4, VIRTUAL } = DataTypes;
  Customer.init(
    {
      name: { type: STRING, allowNull: false, validate: { notEmpty: true } },
      passwordHash: { type: STRING, field: 'password_hash', defaultValue: '' },
      level: { type: STRING, defaultValue: 'basic' },
      greeting: {
        type: VIRTUAL,
        get(): string {
          return `Dear ${this.getDataValue('name')}`;
        },
      },
    },
    { sequelize, scopes: { named: { order: ['name'] } } },
  );
  Order.init(
    {
      total: DECIMAL(30, 2),
      serial: BIGINT,
      quantity: INTEGER,
      receipt: BLOB,
      details: JSONB,
      card: STRING,
      fraudCheck: STRING,
      supplierNote: STRING,
    },
    { sequelize, timestamps: false },
  );
  Voucher.init(
    { code: { type: UUID, primaryKey: true, defaultValue: UUIDV4 }, worth: INTEGER },
    { sequelize, timestamps: false, version: true },
  );
  Tag.init({ text: STRING }, { sequelize, timestamps: false });
  Customer.hasMany(Order, { as: 'orders', foreignKey: 'customerId' });
  Order.belongsTo(Customer, { as: 'customer', foreignKey: 'customerId' });
  Order.belongsToMany(Tag, { as: 'tags', through: 'Tagging', timestamps: false });
}
