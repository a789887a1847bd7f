import django.db.models.deletion
import simple_history.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('incidents', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Export',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('report', models.CharField(choices=[('tracking-log', 'Tracking log'), ('eei-report', 'EEI report'), ('situation-report', 'Situation report')], default='tracking-log', max_length=20)),
                ('trigger', models.CharField(choices=[('scheduled', 'Scheduled'), ('requested', 'On request'), ('final', 'Final')], max_length=10)),
                ('due_at', models.DateTimeField()),
                ('written_at', models.DateTimeField(null=True)),
                ('row_count', models.PositiveIntegerField(null=True)),
                ('content', models.BinaryField(null=True)),
                ('incident', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='exports', to='incidents.incident')),
            ],
            options={
                'ordering': ['-pk'],
            },
        ),
        migrations.CreateModel(
            name='HistoricalSituationReport',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('issued_at', models.DateTimeField()),
                ('issued_by', models.TextField()),
                ('remarks', models.TextField(blank=True)),
                ('figures', models.JSONField()),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('export', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='reports.export')),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical situation report',
                'verbose_name_plural': 'historical situation reports',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='SituationReport',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('issued_at', models.DateTimeField()),
                ('issued_by', models.TextField()),
                ('remarks', models.TextField(blank=True)),
                ('figures', models.JSONField()),
                ('export', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='situation', to='reports.export')),
                ('incident', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='situation_reports', to='incidents.incident')),
            ],
            options={
                'ordering': ['-number'],
            },
        ),
        migrations.AddConstraint(
            model_name='export',
            constraint=models.UniqueConstraint(fields=('incident', 'report', 'trigger', 'due_at'), name='one_export_per_slot'),
        ),
        migrations.AddConstraint(
            model_name='situationreport',
            constraint=models.UniqueConstraint(fields=('incident', 'number'), name='one_situation_report_per_number'),
        ),
    ]
