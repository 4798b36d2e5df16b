"""The text, tables and figures of the `classify` study's report."""

from typing import Any

import numpy as np
from plotly.graph_objects import Bar, Figure, Heatmap, Scatter
from plotly.subplots import make_subplots

from ....core.arrays import Array
from ..common.findings import COLOURS, Section, Table

TITLES = {
    "person": "Person",
    "activity": "Activity",
    "person_activity": "Person and activity",
    "activity_people_held_out": "Activity, people held out",
    "person_recordings_held_out": "Person, recordings held out",
}
MODEL_TITLES = {
    "tree": "Decision tree",
    "forest": "Random forest",
    "svm": "Linear SVM",
    "network": "Neural network",
}
PAPER = {
    "person": {"tree": 0.652, "forest": 0.9285, "svm": 0.9539, "network": 0.9446},
    "activity": {"tree": 0.2311, "forest": 0.7578, "svm": 0.7751, "network": 0.6977},
    "person_activity": {"tree": 0.0565, "forest": 0.7771, "svm": 0.8497, "network": 0.5133},
}
"""The best 10-fold figures of Tables 4.1 to 4.4: four people, five activities."""
_RANKED = 10
_MOST_WRITTEN = 12


def summary_of(numbers: dict[str, Any]) -> str:
    """Summarise the result, with the held-out figure first.

    With pieces pooled, a model can predict the activity just by recognising the person.
    """
    person, activity = numbers["targets"]["person"], numbers["targets"]["activity"]
    pooled = (
        f"With all pieces pooled, as in the paper, it names the activity in "
        f"{numbers['activity']['svm']['accuracy']:.1%} "
        f"and the person in {numbers['person']['svm']['accuracy']:.1%} of {person['pieces']} pieces "
        f"({len(person['classes'])} people; guessing the commonest gives {person['majority']:.1%})."
    )
    model = f"From {numbers['piece_s']:g} s of EEG at {', '.join(numbers['channels'])}, a linear SVM"
    held_out = numbers["activity_people_held_out"]["svm"]
    if held_out["accuracy"] is None:
        return f"{model} could not be tested on people held out, so nothing is known of new people. {pooled}"
    return (
        f"{model} names the activity in {held_out['accuracy']:.1%} with whole people held out "
        f"(balanced {held_out['balanced_accuracy']:.1%}; guessing gives {activity['majority']:.1%}). {pooled}"
    )


def sections_of(numbers: dict[str, Any]) -> list[Section]:
    targets = numbers["targets"]
    method = (
        f"Each piece is {numbers['values']} values: a histogram of 8 bins for each of five bands at each channel. "
        "Bin edges, scaling and the SVM's cost are fitted inside each fold. The first three targets pool all pieces, "
        "as the paper does; the held-out ones test on people or recordings that the model has never seen."
    )
    balanced = (
        "Balanced accuracy is the mean of the classes' recalls, so a common class can't carry it: compare it with "
        "chance, and plain accuracy with the commonest class. The paper had four people and five activities."
    )
    confusions: list[str | Table | Figure] = [
        "The linear SVM's answers. A row is a true class, shaded by where its pieces went. "
        "The JSON has every model's matrices."
    ]
    for name, about in targets.items():
        axes = ("Predicted", "True")
        confusions.append(
            confusion_figure(TITLES[name], about["classes"], numbers[name]["svm"]["confusion"], axes)
        )
    importance = (
        "The ten variables that most reduce impurity in the random forests. B1 is the share of a piece in the "
        "lowest 5% of a band's relative power, and B8 that in the highest 5%. Gamma is mostly muscle."
    )
    lesson = (
        "Where person is far above chance, a few seconds of EEG tell these people apart with no name attached. "
        "A pseudonym doesn't make a recording anonymous: share it as personal data. How the sensors sat that day "
        "is part of what is learnt, so only recordings from other days show how long the likeness lasts."
    )
    return [
        Section("Accuracy", [method, _accuracies(numbers), balanced, _table(numbers)]),
        Section("EEG identifies people", [lesson]),
        Section("Confusion matrices", confusions),
        Section("Variable importance", [importance, _importances(numbers["importance"])]),
    ]


def confusion_figure(title: str, classes: list[str], counts: Array, axes: tuple[str, str]) -> Figure:
    """Draw a confusion matrix. `axes` names the columns, and then the rows."""
    is_small = len(classes) <= _MOST_WRITTEN
    heatmap = Heatmap(
        x=classes,
        y=classes,
        z=(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)).round(3).tolist(),
        text=counts.tolist(),
        texttemplate="%{text}" if is_small else "",
        hovertemplate=f"{axes[1]}: %{{y}}<br>{axes[0]}: %{{x}}<br>%{{text}} pieces<extra></extra>",
        colorscale=[[0, "#f4f5f3"], [0.1, "#cfe3e1"], [1, COLOURS[0]]],
        zmin=0,
        zmax=1,
        xgap=1,
        ygap=1,
        showscale=False,
    )
    axis = {
        "type": "category",
        "showgrid": False,
        "constrain": "domain",
        "tickfont": {"size": 12 if is_small else 10},
    }
    return Figure(heatmap).update_layout(
        title={"text": title, "x": 0.5},
        height=min(820, 220 + 16 * len(classes) + 40 * is_small),
        xaxis=axis | {"title": axes[0]},
        yaxis=axis | {"title": axes[1], "autorange": "reversed", "scaleanchor": "x"},
    )


def _accuracies(numbers: dict[str, Any]) -> Figure:
    targets = numbers["targets"]
    names = [TITLES[name].replace(", ", ",<br>") for name in targets]
    figure = Figure(
        [
            Bar(name=title, x=names, y=[numbers[name][model]["accuracy"] for name in targets])
            for model, title in MODEL_TITLES.items()
        ]
    )
    line = {"color": "#1b2328", "width": 2, "dash": "dot"}
    for at, about in enumerate(targets.values()):
        figure.add_shape(
            type="line", x0=at - 0.45, x1=at + 0.45, y0=about["majority"], y1=about["majority"], line=line
        )
    figure.add_trace(Scatter(name="Commonest class", x=[None], y=[None], mode="lines", line=line))
    return figure.update_layout(
        height=400,
        yaxis={"title": "Accuracy", "range": [0, 1.02], "tickformat": ".0%"},
        legend={"orientation": "h", "y": 1.12},
    )


def _table(numbers: dict[str, Any]) -> Table:
    rows = [
        [
            TITLES[name] if model == "tree" else "",
            "SVM" if model == "svm" else model.title(),
            numbers[name][model]["accuracy"],
            about["majority"],
            numbers[name][model]["balanced_accuracy"],
            about["chance"],
            about["folds"],
            PAPER.get(name, {}).get(model),
        ]
        for name, about in numbers["targets"].items()
        for model in MODEL_TITLES
    ]
    return Table(["Target", "Model", "Accuracy", "Commonest", "Balanced", "Chance", "Folds", "Paper"], rows)


def _importances(importance: dict[str, dict[str, float]]) -> Figure:
    titles = [TITLES[name] for name in importance]
    figure = make_subplots(cols=len(titles), subplot_titles=titles, horizontal_spacing=0.16)
    for column, ranked in enumerate(importance.values(), 1):
        names = list(ranked)[:_RANKED][::-1]
        bar = Bar(
            y=names, x=[ranked[name] for name in names], orientation="h", marker_color=COLOURS[0], name=""
        )
        figure.add_trace(bar, row=1, col=column)
    return figure.update_xaxes(tickformat=".1%", nticks=4).update_layout(height=360, showlegend=False)
