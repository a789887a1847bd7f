import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('directory', '0001_initial'),
        ('incidents', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='HistoricalOutline',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('geojson', models.JSONField(editable=False)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
            ],
            options={
                'verbose_name': 'historical outline',
                'verbose_name_plural': 'historical outlines',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Outline',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('geojson', models.JSONField(editable=False)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='HistoricalBypass',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('pool', models.BigIntegerField(editable=False)),
                ('state', models.CharField(choices=[('requested', 'Awaiting the duty officer'), ('active', 'Active'), ('ended', 'Ended'), ('declined', 'Not activated')], default='requested', max_length=10)),
                ('extent', models.CharField(choices=[('partial', 'Partial bypass'), ('total', 'Total bypass')], max_length=10)),
                ('cause', models.TextField()),
                ('requested_at', models.DateTimeField(editable=False)),
                ('activated_at', models.DateTimeField(editable=False, null=True)),
                ('activated_by', models.TextField(blank=True, editable=False)),
                ('latest_update', models.TextField(blank=True)),
                ('latest_update_at', models.DateTimeField(editable=False, null=True)),
                ('reminded_for', models.DateTimeField(editable=False, null=True)),
                ('ended_at', models.DateTimeField(editable=False, null=True)),
                ('resolution', models.TextField(blank=True)),
                ('diversion_since', models.DateTimeField(editable=False, null=True)),
                ('overload_since', models.DateTimeField(editable=False, null=True)),
                ('report', models.JSONField(default=dict, editable=False)),
                ('reported_at', models.DateTimeField(editable=False, null=True)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('facility', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='directory.organization')),
                ('notice', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.notice')),
            ],
            options={
                'verbose_name': 'historical bypass',
                'verbose_name_plural': 'historical bypasss',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='SavedView',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField()),
                ('query', models.TextField()),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='saved_views', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='Watch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(db_index=True, max_length=80)),
                ('organization', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='directory.organization')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='watches', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Bypass',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('pool', models.BigIntegerField(editable=False)),
                ('state', models.CharField(choices=[('requested', 'Awaiting the duty officer'), ('active', 'Active'), ('ended', 'Ended'), ('declined', 'Not activated')], default='requested', max_length=10)),
                ('extent', models.CharField(choices=[('partial', 'Partial bypass'), ('total', 'Total bypass')], max_length=10)),
                ('cause', models.TextField()),
                ('requested_at', models.DateTimeField(editable=False)),
                ('activated_at', models.DateTimeField(editable=False, null=True)),
                ('activated_by', models.TextField(blank=True, editable=False)),
                ('latest_update', models.TextField(blank=True)),
                ('latest_update_at', models.DateTimeField(editable=False, null=True)),
                ('reminded_for', models.DateTimeField(editable=False, null=True)),
                ('ended_at', models.DateTimeField(editable=False, null=True)),
                ('resolution', models.TextField(blank=True)),
                ('diversion_since', models.DateTimeField(editable=False, null=True)),
                ('overload_since', models.DateTimeField(editable=False, null=True)),
                ('report', models.JSONField(default=dict, editable=False)),
                ('reported_at', models.DateTimeField(editable=False, null=True)),
                ('facility', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='bypasses', to='directory.organization')),
                ('notice', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='incidents.notice')),
            ],
            options={
                'ordering': ['-pk'],
                'constraints': [models.UniqueConstraint(condition=models.Q(('state__in', ['requested', 'active'])), fields=('facility', 'pool'), name='one_open_bypass')],
            },
        ),
    ]
