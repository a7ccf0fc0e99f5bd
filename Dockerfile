# The dashboard as a public demo. docs/dashboard.md says how to run it.
FROM python:3.12-slim

RUN useradd --create-home --uid 1000 forecomb
USER forecomb
WORKDIR /home/forecomb
ENV PATH=/home/forecomb/.local/bin:$PATH

COPY --chown=forecomb requirements.txt source/
RUN pip install --user --no-cache-dir -r source/requirements.txt
COPY --chown=forecomb . source/
RUN pip install --user --no-cache-dir --no-deps ./source && rm -r source

# Compile now, and for any processor, so that no visitor waits for it.
ENV NUMBA_CPU_NAME=generic
RUN forecomb best example:station_rain && forecomb best example:hub_admissions \
    && forecomb regimes example:regime_ensemble && forecomb lagged example:boe_wages \
    && forecomb correct example:difference_equation && forecomb chaos example:nino3

ENV FORECOMB_DEMO=1 PORT=8501 STREAMLIT_SERVER_HEADLESS=true
EXPOSE 8501
HEALTHCHECK CMD python -c "import urllib.request; urllib.request.urlopen('http://127.0.0.1:$PORT/_stcore/health')"
CMD ["sh", "-c", "exec forecomb app --host 0.0.0.0 --port $PORT"]
