"""Driving a page through Streamlit's AppTest."""

from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from streamlit.testing.v1 import AppTest

ROOT = Path(__file__).parents[2]


def opened(page, **query):
    app = (
        AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        .run()
        .switch_page(f"pages/{page}.py")
    )
    app.query_params.update({key.replace("__", "."): str(value) for key, value in query.items()})
    return ran(app)


def ran(element):
    app = element.run()
    assert not app.exception
    return app


def on_tab(app, label):
    """AppTest cannot click a tab, so this does what a click does."""
    (slot,) = [key for key in app.session_state if ".page.tab/" in key]
    app.session_state[slot] = label
    return ran(app)


def address(app):
    return {
        key: text if isinstance(text, str) else text[0] for key, text in app.query_params.items()
    }


def gone_to(app, query):
    """As the browser's Back and Forward do."""
    app.query_params = dict(query)
    return ran(app)


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def uploaded(app, content, source="file", which=0):
    app = ran(labelled(app.radio, "Data").set_value(source))
    return ran(
        app.sidebar.file_uploader[which].set_value(("data.csv", content.encode(), "text/csv"))
    )


def revealed(app):
    """With what the raw data gave in the link and the script."""
    return ran(labelled(app.checkbox, "Put values from my data").check())


def shown(app):
    claims = next(table for table in app.table if table.value.columns[0] == "Claim")
    return intervals(app), claims.value.to_numpy().tolist()


def intervals(app):
    """As large figures, or in the table that several parameters get."""
    tables = [table.value for table in app.table[:1] if "Estimate" in table.value]
    cells = [cell.replace("\\", "") for table in tables for cell in table.iloc[:, -1]]
    return [metric.value for metric in app.metric] + cells


def link(app):
    return dict(parse_qsl(urlsplit(app.code[-1].value).query, keep_blank_values=True))


def texts(app):
    parts = (*app.markdown, *app.caption, *app.info, *app.warning)
    return " ".join(part.value for part in parts).replace("\\", "")


def errors(app):
    return " ".join(error.value for error in app.error).replace("\\", "")
