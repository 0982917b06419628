import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hv_numba as hv
from tests.regrid.sets import cycle, seasons, with_holes

DATES = pd.date_range("2023-01-01", periods=20, freq="8D", name="date")


def table(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def holed(rng):
    return with_holes(rng, seasons(rng, 6, np.linspace(0, 1, 20)))


@pytest.fixture
def fields(holed):
    wide = pd.DataFrame(holed, pd.Index([f"f{k}" for k in range(6)], name="field"), DATES)
    return wide.stack().dropna().rename("ndvi").reset_index()


@pytest.fixture
def stars(rng):
    rows = []
    for k in range(6):
        times, period, curve = rng.uniform(58000, 58100, 60), rng.uniform(0.3, 2), cycle(rng)
        band, error = rng.choice(["g", "r"], 60), rng.uniform(0.01, 0.05, 60)
        mag = curve(times / period) + (band == "g") + error * rng.normal(size=60)
        columns = {"mjd": times, "band": band, "mag": mag, "magerr": error, "P": period}
        rows.append(pd.DataFrame({"star": f"s{k}", "class": "ab"[k % 2], **columns}))
    return pd.concat(rows)


def test_a_shuffled_long_table_gives_the_librarys_signals(run, holed, fields):
    fields.sample(frac=1, random_state=0).to_csv("fields.csv", index=False)
    out, err = run("regrid fields.csv")
    assert table(out).time.tolist() == DATES.strftime("%Y-%m-%d").tolist()
    np.testing.assert_allclose(table(out).iloc[:, 1:].T, hv.regrid(holed).signals)
    assert f"20 points, of which {np.isfinite(holed).mean():.0%} were observed" in err
    assert "warning" not in err


@pytest.mark.parametrize("form", ["long", "lists", "structs"])
def test_light_curves_in_parquet_give_what_their_csv_does(run, stars, form):
    pytest.importorskip("pyarrow", reason="pyarrow is not installed")
    stars = stars.rename(columns={"star": "id"})
    stars.to_csv("stars.csv", index=False)
    rows = stars.groupby(["id", "class", "P"])[["mjd", "band", "mag", "magerr"]]
    nested = {
        "long": stars,
        "lists": rows.agg(list).reset_index(),
        "structs": rows.apply(lambda curve: curve.to_dict("records")).rename("lc").reset_index(),
    }
    nested[form].to_parquet("stars.parquet", index=False)
    out, err = run("regrid stars.parquet --period P --grid 16")
    assert out == run("regrid stars.csv --period P --grid 16")[0]
    assert table(out).columns.tolist() == ["id", "label", "time", "mag g", "mag r"]
    assert "warning" not in err


def test_the_result_reads_back_with_its_labels(run, fields):
    fields.assign(crop=fields.field.map(lambda name: "rye" if name < "f3" else "oat")).to_csv(
        "fields.csv", index=False
    )
    run("regrid fields.csv -o even.csv -o even.npz")
    out, err = run("neighbors even.csv")
    assert "warning" not in err
    assert table(out).query_label.tolist() == ["rye"] * 3 + ["oat"] * 3
    signals = np.load("even.npz")["signals"]
    np.testing.assert_allclose(table(out).distance, hv.kneighbors(signals, signals, 2)[0][:, 1])


def test_like_fills_new_signals_from_another_file(run, holed):
    np.save("known.npy", holed[:4])
    np.save("new.npy", holed[4:])
    run("regrid new.npy --like known.npy -o even.npz")
    expected = hv.regrid(holed[:4]).transform(holed[4:])
    np.testing.assert_array_equal(np.load("even.npz")["signals"], expected)


def test_light_curves_fold_by_their_own_periods(run, stars):
    stars.to_csv("stars.csv", index=False)
    _, err = run("regrid stars.csv --id star --period P --grid 32 -o even.csv -o even.npz")
    assert "errors: column 6" in err
    expected = hv.regrid(stars, grid=32, period=stars.groupby("star").P.first()).signals
    np.testing.assert_allclose(np.load("even.npz")["signals"], expected, atol=1e-6)
    assert Path("even.csv").read_text().startswith("id,label,time,mag g,mag r\ns0,a,0.0,")
    out, err = run("pdist even.csv --ends periodic")
    distances = hv.pdist(expected, hv.Params.from_data(expected, ends="periodic"))
    np.testing.assert_allclose(table(out).iloc[0, 2:].astype(float), distances[:5], rtol=1e-3)


def test_dates_fold_by_a_duration(run):
    hours = pd.date_range("2024-03-01 07:00", periods=60, freq="h", name="time")
    pd.DataFrame({"=load": hours.hour % 7}, hours).to_csv("load.csv")
    out, _ = run("regrid load.csv --period 24h")
    assert table(out).to_dict("list") == {
        "time": [3600 * h for h in range(24)],
        "'=load": [h % 7 for h in range(24)],
    }


def test_a_run_that_is_mostly_filled_is_named(run, holed):
    holed[2, 6:] = np.nan
    pd.DataFrame(holed.T, DATES, [*"abcdef"]).to_csv("runs.csv")
    assert "warning: signal c: most of the signal is filled in" in run("regrid runs.csv")[1]


@pytest.mark.parametrize(
    ("cell", "flags", "message"),
    [
        (("mjd", np.nan), "", "row 5, column 3: the time of this sample is missing"),
        (("magerr", 0), "", "row 5, .*its error is not positive"),
        (("mag", np.inf), "", "row 5, .*it is infinite"),
        (("P", 9), "--period P", "one number for each signal"),
        (("mag", 1), "--period Q", "there is no column 'Q'"),
        (("mag", 1), "--period 2d", "Give a number"),
        (("mag", 1), "--period -1", "above 0"),
        (("mag", 1), "--errors magerr --errors P", "1 column of samples and 2 of errors"),
    ],
)
def test_bad_input_is_refused(fail, stars, cell, flags, message):
    stars = stars.reset_index(drop=True)
    stars.loc[3, cell[0]] = cell[1]
    stars.to_csv("stars.csv", index=False)
    assert re.search(message, fail(f"regrid stars.csv --id star {flags}"))


def test_shuffled_rows_under_numbers_are_asked_about(fail, stars):
    stars = stars.assign(star=stars.star.str[1:])[["star", "mjd", "mag"]]
    stars.sample(frac=1, random_state=0).to_csv("stars.csv", index=False)
    assert "may hold ids; pass --id 1" in fail("regrid stars.csv")


def test_a_column_of_bands_parts_the_channels_and_an_axis_does_not(run):
    Path("bands.csv").write_text(
        "time,band,flux\n" + "".join(f"{t},{'gr'[t % 2]},{t % 2}\n" for t in range(20))
    )
    assert run("regrid bands.csv")[0].startswith("id,time,g,r\nflux,0.0,0.0,1.0\n")
    Path("axis.csv").write_text(
        "channel,a,b\n" + "".join(f"{t},{t % 3},{t % 5}\n" for t in range(20))
    )
    assert run("regrid axis.csv")[0].startswith("time,a,b\n0.0,0.0,0.0\n1.0,1.0,1.0\n")


def test_columns_keep_their_errors_as_channels(run):
    rows = ["time,a,a_err,b,b_err", "0,1,1,1,2", "0,6,2,6,1", "1,2,1,2,1", "2,4,1,3,1"]
    Path("both.csv").write_text("\n".join(rows))
    out = table(run("regrid both.csv --id none --signals-in columns --as-channels")[0])
    np.testing.assert_allclose(out.loc[0, ["a", "b"]].astype(float), [2, 5])


def test_errors_need_a_table_of_samples(fail, holed):
    np.save("cube.npy", holed[:, None])
    assert "--errors needs a table" in fail("regrid cube.npy --errors 2")
