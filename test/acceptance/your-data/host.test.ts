import { DataSource } from "typeorm";
import { createApi } from "../../../src";
import { articleSchema } from "../../../src/articles";
import { locate } from "../../../src/database/locate";
import { atEnd, newDatabase, sqliteOnly } from "../../support/database";

async function hostDataSource() {
  const dataSource = await new DataSource({ ...locate(await newDatabase()), ...articleSchema }).initialize();
  atEnd(() => dataSource.destroy());
  return dataSource;
}

sqliteOnly("close leaves the host's DataSource as it was found", async () => {
  const dataSource = await hostDataSource();
  const state = async () => [
    dataSource.driver.createQueryRunner,
    dataSource.createQueryRunner().query,
    await dataSource.query("SELECT name FROM temp.sqlite_schema"),
  ];
  const before = await state();
  const api = await createApi({ dataSource, history: true });
  (await state()).forEach((part, index) => expect(part).not.toEqual(before[index]));
  await api.close();
  expect(await state()).toEqual(before);
});

test("a TypeORM that lacks something that is relied on is refused, naming it", async () => {
  const dataSource = await hostDataSource();
  const create = dataSource.createQueryRunner.bind(dataSource);
  const spy = jest
    .spyOn(dataSource, "createQueryRunner")
    .mockImplementation(() => Object.create(create(), { transactionDepth: {} }));
  await expect(createApi({ dataSource })).rejects.toThrow("has no QueryRunner.transactionDepth");
  spy.mockRestore();
});

test("a DataSource on the sqlite3 package is refused before it connects, with the line to change", async () => {
  const dataSource = Object.assign(new DataSource(locate(":memory:")), {
    options: { type: "sqlite", database: ":memory:" },
  });
  await expect(createApi({ dataSource })).rejects.toThrow('change type: "sqlite" to type: "better-sqlite3"');
});
