"""Small files of our own making, whose right reading is known."""

import re
import shlex

from xlproxy.errors import InputError

POLICY_HEADINGS = "product,age,term,premium,equity_share,fund_fee,guarantee_fee"
POLICY = "GMAB,50,10,1000,0.5,0.015,0.01"


def q(age, share=1.0):
    """Makeham's law."""
    return round(share * (0.0006 + 0.00002 * 1.1**age), 7)


def by_age(headings, *columns, ages=range(40, 101), separator=","):
    rows = [separator.join(map(str, [age, *(column(age) for column in columns)])) for age in ages]
    return "\n".join([headings, *rows]) + "\n"


def female(age):
    return q(age, 0.6)


def xtbml(name, *parts, kind="Annuitant Mortality"):
    """Each part has a description, the names of its axes, and its values by age, or by age and then by year."""

    def entries(values):
        return "<Axis>" + "".join(f'<Y t="{key}">{value}</Y>' for key, value in values.items()) + "</Axis>"

    tables = ""
    for description, axes, values in parts:
        is_grid = isinstance(next(iter(values.values())), dict)
        cells = (
            "".join(f'<Axis t="{age}">{entries(row)}</Axis>' for age, row in values.items())
            if is_grid
            else entries(values)
        )
        names = "".join(f"<AxisDef><AxisName>{axis}</AxisName></AxisDef>" for axis in axes)
        tables += f"<Table><MetaData><TableDescription>{description}</TableDescription>{names}</MetaData>"
        tables += f"<Values>{cells}</Values></Table>"
    about = (
        f"<ContentClassification><ContentType>{kind}</ContentType><TableName>{name}</TableName></ContentClassification>"
    )
    return f"<XTbML>{about}{tables}</XTbML>"


def rate(frame, age, sex="", select_year=0, birth_year=0):
    rates = frame.fillna(0).set_index(["age", "sex", "select_year", "birth_year"])["qx"]
    return rates[age, sex, select_year, birth_year]


def advice_of(error):
    """The first option that a message advises, as it would be typed."""
    found = re.search(r'--(?:generational|[a-z-]+ (?:"[^"]*"|[\w=+-]+(?:\.\w+)*))', str(error))
    return found and found[0]


def following_advice(read, typed=""):
    """What a user gets who does what each question advises first. `read` takes the options."""
    for _ in range(8):
        try:
            return read(typed)
        except InputError as question:
            advice = advice_of(question)
            if not advice or advice in typed:
                raise
            shlex.split(advice)
            typed += f" {advice}"
    raise AssertionError(f"still asking after {typed}")
