"""Fixtures for the tests that need a real browser."""

import os

import pytest
from playwright.sync_api import Error, sync_playwright

from browser import FLAGS, Visitor, chromium_path, server


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("No Chromium: install it, or run `playwright install chromium`.")
        yield launched


@pytest.fixture(scope="module")
def running(browser):
    with server() as address_and_process:
        yield address_and_process


@pytest.fixture
def visitor(browser):
    visitor = Visitor(browser)
    yield visitor
    visitor.page.context.close()
    assert visitor.blocked == []
