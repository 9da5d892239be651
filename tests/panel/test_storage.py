"""How a column is stored, and in what, changes no result."""

import decimal
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st
from rdata.conversion.to_r import ConverterFromPythonToR

import sslib
from sslib.errors import DataError, DataWarning, SpecificationError

FORMULA = "C(firm) + cost + I(age**2) + log(age) + age:size + I(size - age) + I(flag + big)"
FORMULA += " + C(big) + size.pow(3) + np.cos(age) + I(flag + big > 1)"
WHOLE = ["int8", "uint8", "int16", "Int8", "UInt16", "int8[pyarrow]", "float16", "float32", "O"]
REAL = ["float32", "Float32", "float[pyarrow]", "O", "Sparse[float]", "decimal"]
TEXT = ["O", "string", "category", pd.ArrowDtype(pa.string())]
FLAGS = ["bool", "boolean", "bool[pyarrow]", "int8", "float32"]
TYPES = {
    "id": [*WHOLE[:6], "float32", "category", "text", "half text"],
    "t": [*WHOLE[:6], "float32", "text", "half text"],
    "firm": TEXT,
    "price": [*REAL, "text", "half text"],
    "cost": [*REAL, "half text"],
    "age": WHOLE,
    "size": WHOLE,
    "flag": FLAGS,
    "big": FLAGS,
}


def read(source):
    return sslib.read_prices(source, item="id", time="t", price="price")


def stored(column, kind):
    if kind == "decimal":
        return column.map(lambda x: None if np.isnan(x) else decimal.Decimal(x))
    if kind in ("text", "half text"):
        text = column.map(str, na_action="ignore").astype(object)
        return text.where((column.index % 2 == 0) | (kind == "text"), column)
    return column.astype(kind)


def answers(panel):
    model = sslib.StochasticBands(panel, FORMULA)
    fit = model.fit(cluster="firm")
    effect = model.counterfactual(fit.params, {"age": 20, "big": 0}, paths=2)["effect"]
    through = model.pass_through(fit.params, "cost", paths=2)["effect"]
    logit = sslib.PairwiseLogit(panel, "cost + t", "I(age**2)").fit()
    facts = sslib.price_facts(panel, by="firm", weights="size").to_numpy().ravel()
    return np.concatenate([fit.params, fit.bse, effect, through, logit.params, facts])


@pytest.fixture(scope="module")
def table(quotes):
    more = {"age": quotes["t"], "size": 10 + quotes["id"] % 7 * 9, "flag": quotes["id"] % 2 == 0}
    return quotes.assign(**more, big=quotes["t"] % 4 == 0, cost=quotes["cost"].drop([30, 100]))


@pytest.fixture(scope="module")
def expected(table):
    return answers(read(table))


@settings(max_examples=25)
@given(st.fixed_dictionaries({name: st.sampled_from(kinds) for name, kinds in TYPES.items()}))
def test_any_lossless_type_gives_the_same_fit(table, expected, kinds):
    recast = table.assign(**{name: stored(table[name], kind) for name, kind in kinds.items()})
    np.testing.assert_allclose(answers(read(recast)), expected, rtol=1e-7, atol=1e-10)


class Foreign:
    """A data frame of another library, known only by Arrow's protocol."""

    def __init__(self, frame):
        self.__arrow_c_stream__ = pa.table(frame).__arrow_c_stream__


WRITERS = {
    "p.csv": lambda frame, path: frame.astype({"price": float, "cost": float}).to_csv(path),
    "p.dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "p.xlsx": lambda frame, path: frame.to_excel(path),
    "p.parquet": lambda frame, path: frame.to_parquet(path),
    "parts": lambda frame, path: frame.to_parquet(path, partition_cols=["firm", "size"]),
    "p.feather": lambda frame, path: frame.to_feather(path),
}


@settings(max_examples=15)
@given(
    st.sampled_from([*WRITERS, "arrow", "foreign", "list"]),
    st.sampled_from(["int8", "int16", "float32"]),
    st.sampled_from(["float32", "float64"]),
    st.integers(0, 9),
)
def test_any_container_gives_the_same_fit(table, expected, container, whole, real, seed):
    kinds = dict.fromkeys(["id", "t", "age", "size"], whole) | {"price": real, "cost": real}
    frame = table.astype(kinds).sample(frac=1, random_state=seed).reset_index(drop=True)
    with tempfile.TemporaryDirectory() as folder:
        source = {"arrow": pa.table(frame), "foreign": Foreign(frame)}.get(container)
        if container == "list":
            source = [frame[:500], frame[500:].astype({"id": "int64"}).astype({"id": str})]
        elif source is None:
            WRITERS[container](frame, source := Path(folder) / container)
        np.testing.assert_allclose(answers(read(source)), expected, rtol=1e-7, atol=1e-10)


def test_whole_numbers_do_not_overflow_in_64_bits_either(quotes):
    panel = read(quotes.assign(sales=quotes["t"] * 10**9))
    large, small = (
        sslib.StochasticBands(panel, f"firm + cost + I({name}**2 {scale})").fit().params
        for name, scale in [("sales", "/ 1e18"), ("t", "")]
    )
    np.testing.assert_allclose(large, small, rtol=1e-6)


def test_long_codes_keep_their_digits():
    codes = pa.array([2**60 + 1, 2**60 + 2, None])
    with pytest.warns(DataWarning, match="no id"):
        panel = sslib.read_prices(
            pa.table({"id": codes, "t": [1, 1, 1], "p": [1.0] * 3}),
            item="id",
            time="t",
            price="p",
            invalid="drop",
        )
    assert panel.data["id"].tolist() == [2**60 + 1, 2**60 + 2]


def test_a_code_that_lost_its_zeros_is_doubted():
    frame = pd.DataFrame({"id": [7, "007"], "t": [1, 2], "price": 1.0})
    with pytest.warns(DataWarning, match="'007' and the number 7"):
        assert read(frame).n_items == 2


def rds(path, frame, classes):
    """Write an R file whose columns have the given classes."""
    data = rdata.conversion.convert_python_to_r_data(
        frame.set_axis(frame.columns.astype("O"), axis=1)
    )
    for name, kind in classes.items():
        column = data.object.value[list(frame).index(name)]
        attributes = {"class": np.array(kind)}
        column.attributes = ConverterFromPythonToR().convert_to_r_attributes(attributes)
        column.info.attributes = column.info.object = True
    rdata.unparser.unparse_file(path / "p.rds", data)
    return path / "p.rds"


def test_rs_long_integers(tmp_path):
    codes, units = np.array([2**60 + 1, 2**60 + 2]), np.array([-5, np.iinfo(np.int64).min])
    frame = pd.DataFrame(
        {"id": codes.view(float), "units": units.view(float), "t": 1, "price": 1.0}
    )
    data = read(rds(tmp_path, frame, {"id": ["integer64"], "units": ["integer64"]})).data
    assert data["id"].tolist() == codes.tolist()
    assert data["units"].tolist() == [-5, pd.NA]


@pytest.mark.parametrize(
    ("kind", "values", "periods"),
    [
        (["yearmon"], [2019.0, 2020.0], ["2019-01", "2020-01"]),
        (["yearmon"], [2019 + 11 / 12, 2020.0], ["2019-12", "2020-01"]),
        (["yearqtr"], [2019.0, 2019.5], ["2019Q1", "2019Q3"]),
        (["yearmonth", "vctrs_vctr"], [0.0, 90.0], ["1970-01", "1970-04"]),
        (["yearquarter", "vctrs_vctr"], [0.0, 90.0], ["1970Q1", "1970Q2"]),
        (
            ["yearweek", "vctrs_vctr"],
            [4.0, 18.0],
            ["1970-01-05/1970-01-11", "1970-01-19/1970-01-25"],
        ),
    ],
)
def test_rs_months_and_quarters(tmp_path, kind, values, periods):
    frame = pd.DataFrame({"id": 1, "t": [*values, np.nan], "price": [1.0, 1.0, np.nan]})
    with pytest.warns(DataWarning, match="no price"):
        assert list(read(rds(tmp_path, frame, {"t": kind})).time.astype(str)) == periods


def test_weights_may_be_a_series_or_an_array(table):
    panel = read(table.sample(frac=1, random_state=0))
    for function in (sslib.price_facts, sslib.panel.inflation_rates):
        for weights in (table["size"], panel.data["size"].to_numpy()):
            assert function(panel, weights=weights).equals(function(panel, weights="size"))
    with pytest.raises(DataError, match="one for each"):
        sslib.price_facts(panel, weights=[1, 2])
    with pytest.raises(SpecificationError, match=r"by name, not as a Series.*panel\.assign"):
        sslib.price_facts(panel, by=table["firm"])
