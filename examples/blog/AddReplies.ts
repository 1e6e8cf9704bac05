import {
  type MigrationInterface,
  type QueryRunner,
  TableColumn,
  TableForeignKey,
  TableIndex,
  TableUnique,
} from "typeorm";

const byParent = (): TableIndex => new TableIndex({ columnNames: ["parentId"] });
const inArticle = (): TableUnique => new TableUnique({ columnNames: ["articleId", "id"] });
const toParent = (): TableForeignKey =>
  new TableForeignKey({
    columnNames: ["articleId", "parentId"],
    referencedTableName: "comment",
    referencedColumnNames: ["articleId", "id"],
    onDelete: "CASCADE",
    onUpdate: "NO ACTION",
  });

export class AddReplies implements MigrationInterface {
  readonly name = "AddReplies1797760800000";

  async up(runner: QueryRunner): Promise<void> {
    await runner.addColumn("comment", new TableColumn({ name: "parentId", type: "integer", isNullable: true }));
    await runner.createIndex("comment", byParent());
    await runner.createUniqueConstraint("comment", inArticle());
    await runner.createForeignKey("comment", toParent());
  }

  async down(runner: QueryRunner): Promise<void> {
    const { foreignKeys, uniques } = (await runner.getTable("comment"))!;
    await runner.dropForeignKey(
      "comment",
      foreignKeys.find(({ columnNames }) => columnNames.includes("parentId"))!,
    );
    await runner.dropUniqueConstraint("comment", uniques[0]);
    await runner.dropColumn("comment", "parentId");
  }
}
