"""The kind of a holding from its Complementary Identification Code: a country, a category and a sub-category."""

import re
from typing import NamedTuple

import pandas as pd

from xlproxy.assets.holdings import (
    BONDS,
    CORPORATE_BOND,
    COVERED_BOND,
    GOVERNMENT_BOND,
    HOLDINGS,
    OTHER_GOVERNMENT_BOND,
    UNRATED,
)
from xlproxy.proxy.runs import some
from xlproxy.schema.inputs import Origin
from xlproxy.workbook.importers import countries
from xlproxy.workbook.importers.report import Report

_SOVEREIGN = ("11", "15", "17")
_KIND_OF_CODE = {
    "12": GOVERNMENT_BOND,
    **dict.fromkeys(
        ["13", "14", "16", "19", "21", "23", "24", "26", "28", "29", "73", "74", "81", "85"], CORPORATE_BOND
    ),
    "27": COVERED_BOND,
    **dict.fromkeys(["71", "72"], "cash"),
}
_KIND_OF_CATEGORY = {"4": "fund", "9": "property"}
_EQUITY = ("31", "32", "34", "39")
_NOT_LISTED = ("XL", "XT")
_NOT_MODELLED = {
    "22": "a convertible bond",
    "25": "a hybrid bond",
    "33": "a subscription right",
    "5": "a structured note",
    "6": "a securitisation",
    "7": "a deposit of another kind",
    "8": "a mortgage or secured loan",
    **dict.fromkeys("ABCDEF", "a derivative"),
}
_ASSUMED = {
    "are supranational, and bear no spread or concentration risk (article 180(2))": ("12",),
    "are of regional or other public bodies, and count as corporate bonds. Change the kind of any that count as the "
    "state's own": ("13", "14", "16", "19"),
}


class CodedHoldings(NamedTuple):
    rows: pd.DataFrame
    """Columns of Holdings but the kind, with `cic`, the issuer's `country`, and any `is_strategic`."""
    reasons: pd.Series
    """Against some of the rows, that the file's own columns give."""
    origin: Origin


def classified(coded: CodedHoldings, report: Report) -> tuple[pd.DataFrame, pd.Series]:
    """The rows with their kinds, and for those that cannot be modelled the reason."""
    rows = coded.rows.copy()
    rows["cic"] = rows["cic"].str.upper()
    found = [_kind(row.cic, row.country, row.currency) for row in rows.itertuples()]
    rows["kind"] = [kind for kind, _ in found]
    if "is_strategic" in rows:
        rows["kind"] = rows["kind"].mask(
            rows["is_strategic"] & rows["kind"].str.startswith("equity"), "strategic-equity"
        )
    reasons = coded.reasons.combine_first(pd.Series([reason for _, reason in found], rows.index, object).dropna())
    reasons = reasons.combine_first(
        pd.Series("is a liability or a short position", rows.index[rows["market_value"] < 0], object)
    )

    is_bond = rows["kind"].isin(BONDS)
    for name in {"nominal", "coupon", "maturity", "duration", "coupon_frequency", "floating", "margin"} & set(rows):
        rows[name] = rows[name].astype(object).where(is_bond, None)
    findings = {finding: rows["cic"].str[2:].isin(codes) for finding, codes in _ASSUMED.items()}
    findings["have no credit quality step, and count as unrated"] = lacks_a_step = (
        is_bond & (rows["kind"] != GOVERNMENT_BOND) & (rows["rating"] == "")
    )
    rows["rating"] = rows["rating"].mask(lacks_a_step, UNRATED)
    for finding, flagged in findings.items():
        if flagged.any():
            report.warn(f"these {finding}: {some(list(rows['name'][flagged]))}.")
    return rows[[field.name for field in HOLDINGS.columns if field.name in rows]], reasons


def _kind(cic: str, country: str, currency: str) -> tuple[str, str | None]:
    """With the reason why there is none."""
    if not re.fullmatch(r"[A-Z]{2}[0-9A-F][0-9]", cic):
        return "", f'has "{cic}" for its CIC code, which is two letters and two further characters'
    listed_in, code = cic[:2], cic[2:]
    if code in _SOVEREIGN:
        if not country:
            return "", "is a government bond without its issuer's country"
        if not countries.has_own_currency(country, currency):
            return CORPORATE_BOND, None
        return GOVERNMENT_BOND if countries.is_member_state(country) else OTHER_GOVERNMENT_BOND, None
    if code in _EQUITY:
        is_type1 = listed_in not in _NOT_LISTED and countries.is_in_eea_or_oecd(
            country if listed_in == "XV" else listed_in
        )
        return "equity-type1" if is_type1 else "equity-type2", None
    if kind := _KIND_OF_CODE.get(code) or _KIND_OF_CATEGORY.get(code[0]):
        return kind, None
    return (
        "",
        f"is {_NOT_MODELLED.get(code) or _NOT_MODELLED.get(code[0], 'of a kind')} that is not modelled (CIC {cic})",
    )
