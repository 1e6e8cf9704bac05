import * as orm from "typeorm";
import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../../support/api";

class Locker {
  @Column({ nullable: true }) code: string;
}
@Entity()
class Club {
  @PrimaryGeneratedColumn() id: number;
  @orm.OneToMany("Person", "club") people: unknown[];
}
@Entity()
@orm.TableInheritance({ column: { type: "varchar", name: "kind" } })
class Person {
  @PrimaryGeneratedColumn() id: number;
}
@orm.ChildEntity()
class Teacher extends Person {}
@orm.ChildEntity()
class Student extends Person {
  @Column({ nullable: true }) year: number;
  @Column(() => Locker) locker: Locker;
  @orm.OneToMany("Course", "student") courses: unknown[];
  @orm.ManyToOne(() => Club, "people") club: Club;
  @orm.ManyToMany(() => Club) @orm.JoinTable() visits: Club[];
}
@Entity()
class Course {
  @PrimaryGeneratedColumn() id: number;
  @Column({ nullable: true }) studentId: number;
  @orm.ManyToOne(() => Student, "courses") student: Student;
}

const api = useApi({ entities: [Club, Person, Teacher, Student, Course] });

beforeAll(async () => {
  await api.save("Teacher", {});
  await api.save("Student", {});
});

test.each([
  [{ courses: [{}] }, "courses"],
  [{ visits: [{}] }, "visits"],
  [{ club: {} }, "club"],
  [{ year: 1 }, "year"],
  [{ locker: { code: "a" } }, "locker.code"],
])("a child's %j is refused for a row of another class", async (body, path) => {
  expect(await api.refusal("save/Person", { id: 1, ...body })).toEqual([400, `invalid ${path}`]);
  expect(await api.refusal("save/Person", body)).toEqual([400, `invalid ${path}`]);
});

test("a row of the wrong class cannot be linked from the other side", async () => {
  expect(await api.refusal("save/Course", { student: { id: 1 } })).toEqual([404, "not_found student"]);
  expect(await api.refusal("save/Course", { studentId: 1 })).toEqual([409, "conflict studentId"]);
  expect((await api.refusal("save/Club", { people: [{ id: 1 }] }))[0]).toBe(400);
});

test("a row of the right class takes its relations, and any row takes back its answer", async () => {
  await api.save("Person", { id: 2, courses: [{}], visits: [{}] });
  const people = await api.list("Person", { find: ["*", "courses", "visits", "club"] });
  expect(people.map(({ courses }) => courses.length)).toEqual([0, 1]);
  expect(await api.refusal("save/Person", people)).toEqual([200]);
});
