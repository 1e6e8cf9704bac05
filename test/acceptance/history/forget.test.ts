import {
  ChildEntity,
  DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  PrimaryGeneratedColumn,
  TableInheritance,
} from "typeorm";
import { locate } from "../../../src/database/locate";
import { forget } from "../../../src/history/erase";
import { openService } from "../../../src/service/service";
import { startApi } from "../../support/api";
import { onPostgres } from "../../support/database";

@Entity()
class Club {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
@TableInheritance({ column: { type: "varchar", name: "kind" } })
class Person {
  @PrimaryGeneratedColumn() id: number;
}

@ChildEntity()
class Pupil extends Person {
  @ManyToMany(() => Club) @JoinTable() clubs: Club[];
}

@Entity()
class School {
  @PrimaryGeneratedColumn() id: number;
  @ManyToMany(() => Person) @JoinTable() visitors: Person[];
}

const entities = [Club, Person, Pupil, School];

test.each(["Person", "Pupil"])(
  "a row that is forgotten as a %s loses the links of every type of its table",
  async (as) => {
    const api = await startApi({ entities }, { history: true });
    await api.save("Pupil", [{ clubs: [{}] }, { clubs: [{}] }]);
    await api.save("School", { visitors: [{ id: 1 }, { id: 2 }] });
    await api.save("School", { id: 1, visitors: [{ id: 1, $unlink: true }] });
    await api.post("delete/Pupil", { where: { id: 1 } }).expect(200);
    await api.close();

    const dataSource = new DataSource({ ...locate(api.location), entities });
    const { database, history, model, limits, close } = await openService(dataSource, { history: true }, true);
    await forget(database, history, model, model.types.get(as), "1", limits).finally(close);
    const linked = (name) => {
      const versions = history.versions(model.types.get(name).relations[0].junction.table);
      return api.sql(`SELECT "personId" FROM ${onPostgres ? "savequery." : ""}${versions.name}`);
    };
    expect([await linked("Pupil"), await linked("School")]).toEqual([[{ personId: 2 }], [{ personId: 2 }]]);
  },
);
