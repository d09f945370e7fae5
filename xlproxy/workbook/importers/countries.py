"""The countries whose bonds and shares the standard formula treats apart, by ISO code or by EIOPA's name for them."""

_EURO_AREA = {
    "AT": "Austria",
    "BE": "Belgium",
    "BG": "Bulgaria",
    "CY": "Cyprus",
    "DE": "Germany",
    "EE": "Estonia",
    "ES": "Spain",
    "FI": "Finland",
    "FR": "France",
    "GR": "Greece",
    "HR": "Croatia",
    "IE": "Ireland",
    "IT": "Italy",
    "LT": "Lithuania",
    "LU": "Luxembourg",
    "LV": "Latvia",
    "MT": "Malta",
    "NL": "Netherlands",
    "PT": "Portugal",
    "SI": "Slovenia",
    "SK": "Slovakia",
}
_REST_OF_THE_EEA = {
    "CZ": ("Czechia", "CZK"),
    "DK": ("Denmark", "DKK"),
    "HU": ("Hungary", "HUF"),
    "IS": ("Iceland", "ISK"),
    "LI": ("Liechtenstein", "CHF"),
    "NO": ("Norway", "NOK"),
    "PL": ("Poland", "PLN"),
    "RO": ("Romania", "RON"),
    "SE": ("Sweden", "SEK"),
}
_REST_OF_THE_OECD = {
    "AU": ("Australia", "AUD"),
    "CA": ("Canada", "CAD"),
    "CH": ("Switzerland", "CHF"),
    "CL": ("Chile", "CLP"),
    "CO": ("Colombia", "COP"),
    "CR": ("Costa Rica", "CRC"),
    "GB": ("United Kingdom", "GBP"),
    "IL": ("Israel", "ILS"),
    "JP": ("Japan", "JPY"),
    "KR": ("Korea, Republic of", "KRW"),
    "MX": ("Mexico", "MXN"),
    "NZ": ("New Zealand", "NZD"),
    "TR": ("Turkey", "TRY"),
    "US": ("United States", "USD"),
}
_ALL = {code: (name, "EUR") for code, name in _EURO_AREA.items()} | _REST_OF_THE_EEA | _REST_OF_THE_OECD
_CODE_OF_NAME = {name.upper(): code for code, (name, _) in _ALL.items()} | {"CZECH REPUBLIC": "CZ"}


def _code(country: str) -> str:
    """A code may come with the prefix of EIOPA's taxonomy."""
    spelt = country.upper().rpartition(":")[2].strip()
    return _CODE_OF_NAME.get(spelt, spelt)


def is_member_state(country: str) -> bool:
    return _code(country) in _EURO_AREA | _REST_OF_THE_EEA


def is_in_eea_or_oecd(country: str) -> bool:
    return _code(country) in _ALL


def has_own_currency(country: str, currency: str) -> bool:
    """Any other country's own currency is taken to be one that none of these has."""
    if _code(country) in _ALL:
        return _ALL[_code(country)][1] == currency.upper()
    return all(own != currency.upper() for _, own in _ALL.values())
