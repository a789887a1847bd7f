import django.db.models.deletion
import simple_history.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('directory', '0001_initial'),
        ('incidents', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='AddedElement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=80)),
                ('definition', models.JSONField()),
                ('incident', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='added_elements', to='incidents.incident')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='HistoricalAddedElement',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('key', models.CharField(max_length=80)),
                ('definition', models.JSONField()),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical added element',
                'verbose_name_plural': 'historical added elements',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='HistoricalHold',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('holder', models.CharField(db_index=True, editable=False, max_length=60)),
                ('pool', models.BigIntegerField(editable=False)),
                ('resources', models.JSONField(editable=False)),
                ('state', models.CharField(choices=[('open', 'Open'), ('arrived', 'Arrived'), ('released', 'Released')], editable=False, max_length=10)),
                ('arrived_at', models.DateTimeField(editable=False, null=True)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('facility', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='directory.organization')),
            ],
            options={
                'verbose_name': 'historical hold',
                'verbose_name_plural': 'historical holds',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='HistoricalReport',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('pool', models.BigIntegerField()),
                ('values', models.JSONField()),
                ('observed_at', models.DateTimeField()),
                ('entered_at', models.DateTimeField()),
                ('source', models.CharField(choices=[('link', 'Emailed link'), ('page', 'Own account'), ('phone', 'Phone'), ('radio', 'Radio'), ('api', 'API'), ('file', 'Imported file')], max_length=10)),
                ('reported_by', models.TextField(blank=True)),
                ('entered_by', models.TextField()),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('organization', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='directory.organization')),
            ],
            options={
                'verbose_name': 'historical report',
                'verbose_name_plural': 'historical reports',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Hold',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('holder', models.CharField(db_index=True, editable=False, max_length=60)),
                ('pool', models.BigIntegerField(editable=False)),
                ('resources', models.JSONField(editable=False)),
                ('state', models.CharField(choices=[('open', 'Open'), ('arrived', 'Arrived'), ('released', 'Released')], editable=False, max_length=10)),
                ('arrived_at', models.DateTimeField(editable=False, null=True)),
                ('facility', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='holds', to='directory.organization')),
            ],
            options={
                'indexes': [models.Index(fields=['pool', 'state'], name='capacity_ho_pool_03913b_idx')],
                'constraints': [models.UniqueConstraint(condition=models.Q(('state', 'released'), _negated=True), fields=('holder',), name='one_hold_per_holder')],
            },
        ),
        migrations.CreateModel(
            name='LatestReadings',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('pool', models.BigIntegerField()),
                ('readings', models.JSONField(default=dict)),
                ('reminded', models.JSONField(default=dict)),
                ('organization', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='directory.organization')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('pool', 'organization'), name='one_latest_per_pool')],
            },
        ),
        migrations.CreateModel(
            name='Report',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('pool', models.BigIntegerField()),
                ('values', models.JSONField()),
                ('observed_at', models.DateTimeField()),
                ('entered_at', models.DateTimeField()),
                ('source', models.CharField(choices=[('link', 'Emailed link'), ('page', 'Own account'), ('phone', 'Phone'), ('radio', 'Radio'), ('api', 'API'), ('file', 'Imported file')], max_length=10)),
                ('reported_by', models.TextField(blank=True)),
                ('entered_by', models.TextField()),
                ('organization', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reports', to='directory.organization')),
            ],
            options={
                'ordering': ['-observed_at', '-pk'],
                'indexes': [models.Index(fields=['pool', 'observed_at'], name='capacity_re_pool_955f71_idx')],
            },
        ),
    ]
