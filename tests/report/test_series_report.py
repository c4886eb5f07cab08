import json
from dataclasses import replace

import pandas as pd
import pytest
from devices import noisy_gate

import qtomo_nb as qtomo


def test_one_page_has_every_member_and_keeps_text_as_text(tmp_path, no_plots):
    gates = {"=1+1": "sx", "<b>Tue</b>": "rx(1.9)"}
    runs = {
        key: qtomo.simulate_counts(noisy_gate(name), shots=2000, seed=0)
        for key, name in gates.items()
    }
    runs["Wed"] = replace(runs["=1+1"], values=0 * runs["=1+1"].values)
    with pytest.warns(UserWarning, match="failed for day 'Wed'"):
        fits = qtomo.fit_each(runs, by="day")
    page = qtomo.write_report(fits, tmp_path, target="sx").read_text()
    assert "&lt;b&gt;Tue" in page and "<b>Tue" not in page and "No fit for day Wed" in page
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (
        summary["steady_p_values"]["rotation X"] < 1e-3
        and "rotat" in summary["members"][1]["findings"][0]
    )
    table = pd.read_csv(tmp_path / "fits.csv", index_col="day")
    assert table.fidelity["[=1+1]"] == pytest.approx(fits["=1+1"].unbiased_fidelity("sx").value)
