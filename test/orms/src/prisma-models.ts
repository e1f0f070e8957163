import type { Account, PrismaClient } from '@prisma/client';
import { Include, RemoteClass } from 'flexwire';

// #region account
@RemoteClass('com.example.Account', { fields: ['id', 'owner', 'balance'], nullAsNaN: ['id'] })
export class AccountForm {
  id: number | null = null;
  owner = '';
  balance = '0';
}

const formOf = (account: Account): AccountForm => Object.assign(new AccountForm(), account);

export class AccountService {
  constructor(private readonly prisma: PrismaClient) {}

  @Include()
  async find(id: number): Promise<AccountForm> {
    return formOf(await this.prisma.account.findUniqueOrThrow({ where: { id } }));
  }

  @Include()
  async save({ id, owner, balance }: AccountForm): Promise<AccountForm> {
    const { account } = this.prisma;
    const data = { owner: String(owner), balance: String(balance) };
    return formOf(await (id ? account.update({ where: { id }, data }) : account.create({ data })));
  }
}
// #endregion account
