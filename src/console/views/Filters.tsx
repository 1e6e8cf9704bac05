import type { VNode } from "preact";
import { type Filter, filterInputs, needsValue, operandOf, type Operator, operators, operatorsFor } from "../filters";
import type { Input } from "../inputs";
import { isTime } from "../types";
import { Control } from "./Control";
import { type PageProps, Select } from "./parts";

const timeWords: Partial<Record<Operator, string>> = { gte: "from", lte: "up to", gt: "after", lt: "before" };

const wordFor = ({ field }: Input, operator: Operator): string =>
  (isTime(field) && timeWords[operator]) || operators[operator];

export const newFilter = (input: Input): Filter => ({ name: input.name, operator: operatorsFor(input)[0], text: "" });

function FilterRow({ filter, index, ...props }: PageProps & { filter: Filter; index: number }): VNode {
  const { schema, type, workspace, dispatch } = props;
  const inputs = filterInputs(schema, type);
  const input = inputs.find(({ name }) => name === filter.name);
  const replace = (others: Filter[], stepwise?: boolean): void =>
    dispatch({
      is: "viewChanged",
      change: { filters: workspace.view.filters.toSpliced(index, 1, ...others) },
      stepwise,
    });
  return (
    <li role="group" aria-label={`Filter ${index + 1}`}>
      <Select
        label="Field"
        options={inputs.map(({ name, label }) => [name, label])}
        chosen={filter.name}
        choose={(name) => replace([newFilter(inputs.find((each) => each.name === name)!)], true)}
      />
      {input && (
        <Select
          label="Comparison"
          options={operatorsFor(input).map((operator) => [operator, wordFor(input, operator)])}
          chosen={filter.operator}
          choose={(operator) => replace([{ ...filter, operator: operator as Operator }], true)}
        />
      )}
      {input && needsValue(filter.operator) && (
        <Control
          {...props}
          key={filter.name}
          labelling={{ id: `filter-${index}`, "aria-label": "Value" }}
          input={operandOf(input)}
          text={filter.text}
          placeholder="any"
          oneLine
          edit={(text) => replace([{ ...filter, text }], true)}
        />
      )}
      <button type="button" class="quiet" aria-label="Remove filter" onClick={() => replace([])}>
        ✕
      </button>
    </li>
  );
}

export const Filters = (props: PageProps): VNode => (
  <ul class="filters">
    {props.workspace.view.filters.map((filter, index) => (
      <FilterRow {...props} filter={filter} index={index} />
    ))}
  </ul>
);
