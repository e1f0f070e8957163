import { Decimal } from 'decimal.js';
import { AmfIgnore, Include, RemoteClass } from 'flexwire';
import { Column, DataSource, Entity, EntitySchema, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';

const decimal = { to: (value: unknown) => value?.toString(), from: (text: string | null) => text && new Decimal(text) };

// #region employee
@Entity()
@RemoteClass('com.example.Employee', { nullAsNaN: true })
export class Employee {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column('int', { nullable: true }) age!: number | null;
  @OneToMany(() => Task, (task) => task.employee) tasks!: Promise<Task[]>;
  @OneToMany(() => Review, (review) => review.employee) @AmfIgnore() reviews!: Promise<Review[]>;
}
// #endregion employee

@Entity()
@RemoteClass('com.example.Task')
export class Task {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column('numeric', { nullable: true, transformer: decimal }) budget!: Decimal;
  @ManyToOne(() => Employee, (employee) => employee.tasks) employee!: Promise<Employee>;
}

@Entity()
export class Review {
  @PrimaryGeneratedColumn() id!: number;
  @Column() verdict!: string;
  @ManyToOne(() => Employee, (employee) => employee.reviews) employee!: Employee;
}

/** Its rows are plain objects. */
export const Desk = new EntitySchema<{ id: number; next: Promise<object> }>({
  name: 'Desk',
  columns: { id: { type: Number, primary: true, generated: true } },
  relations: { next: { type: 'many-to-one', target: 'Desk', lazy: true } },
});

export class EmployeeService {
  constructor(private readonly dataSource: DataSource) {}

  @Include()
  save(employee: Employee): Promise<Employee> {
    return this.dataSource.manager.save(employee);
  }

  @Include()
  saveTask(task: Task): Promise<Task> {
    return this.dataSource.manager.save(task);
  }
}
