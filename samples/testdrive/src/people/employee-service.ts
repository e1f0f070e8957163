import { ArrayCollection, Include, RemotingDestination, Service } from 'flexwire';
import { Database } from '../database/database.js';

/** Without a `@RemoteClass`, a client gets plain objects. */
export interface Employee {
  employeeId: number;
  firstName: string;
  lastName: string;
  title: string;
  phone: string;
  email: string;
}

@Service()
@RemotingDestination('runtime-employee-ro')
export class EmployeeService {
  constructor(private readonly database: Database) {}

  @Include()
  async getEmployees(): Promise<ArrayCollection<Employee>> {
    return ArrayCollection.from(await this.database.query<Employee>('SELECT * FROM employee ORDER BY lastName'));
  }
}
