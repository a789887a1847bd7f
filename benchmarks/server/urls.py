"""The baseline: a stock ModelViewSet, behind the same middleware and token check as the product."""

from typing import Any

from django.urls import path
from rest_framework import serializers, viewsets

from benchmarks.server.models import Plain
from coordcell import urls


class PlainSerializer(serializers.ModelSerializer[Any]):
    class Meta:
        model = Plain
        fields = "__all__"


class PlainViewSet(viewsets.ModelViewSet[Any]):
    queryset = Plain.objects.order_by("pk")
    serializer_class = PlainSerializer


# First, so that finding the route never costs the baseline more than it costs the product.
urlpatterns = [path("api/v1/plain/", PlainViewSet.as_view({"get": "list", "post": "create"})), *urls.urlpatterns]
