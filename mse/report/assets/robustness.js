// Each strategy across all operating models, and the assumptions that matter most.

function acrossModels() {
  const choice = data.requiredChoices.indexOf(state.required);
  return data.acrossModels[objective() ? `${state.objective} ${choice}` : ""];
}

const FORMATS = {
  fish,
  count: (value, statistic) => number(roundDown(value, 1), statistic === "worst" ? 0 : 1),
  chance: (value) => withPercentSign(chanceNumber(value)),
  points: inPoints,
};

function drawRobustness() {
  const { measures, sensitivity } = acrossModels();
  const columns = measures.flatMap(({ label, kind, mean, worst }) =>
    Object.entries({ mean, worst }).map(([statistic, values]) => ({
      group: label,
      heading: numberHeading(small(say(statistic))),
      cell: ({ strategy }) => numberCell(FORMATS[kind](values[strategy], statistic)),
    })),
  );
  const worstModel = measures.at(-1).worstModel;
  columns.push({
    heading: heading([say("worst_model"), small(measures.at(-1).label)]),
    cell: ({ strategy }) =>
      html("td", { class: "names" }, data.models[worstModel[strategy]]?.label ?? say("no_worst_model")),
  });
  const sensitivityRow = ({ label, kind, swings }) => {
    const most = largest(swings);
    const cell = (swing) => {
      const text = kind === "count" ? number(swing, 1) : FORMATS[kind](swing);
      return barCell(most && swing === most ? strong(text) : text, swing / most, "blue");
    };
    const leader = most ? data.axes[swings.indexOf(most)].label : MISSING;
    return html("tr", {}, html("th", { scope: "row" }, label), html("td", {}, leader), swings.map(cell));
  };
  const head = [heading(say("metric")), heading(say("moves_most")), data.axes.map((a) => numberHeading(a.label))];
  return [
    html("p", {}, say("across_help", { count: number(data.models.length) })),
    strategyTable("across-table", strategies.map((strategy) => ({ strategy })), columns),
    html("h3", {}, say("sensitivity_title")),
    html("p", {}, say("sensitivity_help")),
    table({ id: "sensitivity-table" }, [head], sensitivity.map(sensitivityRow)),
  ];
}
